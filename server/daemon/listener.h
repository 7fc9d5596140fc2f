#pragma once

#include <grpcpp/server.h>

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "server/daemon/options.h"
#include "server/metrics/metrics.h"

namespace pfem::daemon {

struct Listener {
  std::unique_ptr<grpc::Server> server;
  std::string address;  // with the port that was taken
};

// Says what is wrong with the TLS files, if there are any.
absl::Status check_key_pair(const Options& options);

// Serves these, and gRPC's health and reflection services, which need no token. The metrics may be null.
absl::StatusOr<Listener> listen(const Options& options, const std::vector<grpc::Service*>& services,
                                metrics::Metrics* metrics);

}  // namespace pfem::daemon
