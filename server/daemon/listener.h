#pragma once

#include <grpcpp/server.h>

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "server/daemon/options.h"

namespace pfem::daemon {

struct Listener {
  std::unique_ptr<grpc::Server> server;
  std::string address;  // with the port that was taken
};

// Serves these, and gRPC's health and reflection services, which need no token.
absl::StatusOr<Listener> listen(const Options& options, const std::vector<grpc::Service*>& services);

}  // namespace pfem::daemon
