#pragma once

#include <atomic>

#include "server/daemon/options.h"
#include "server/http/server.h"
#include "server/metrics/metrics.h"
#include "server/rpc/services.h"

namespace grpc {
class Server;
}

namespace pfem::daemon {

// All that --http adds to the daemon.
class Web {
 public:
  // Takes the address, and answers nothing until start().
  static absl::StatusOr<std::unique_ptr<Web>> listen(const Options& options);
  Web(const Options& options, std::unique_ptr<http::Server> server);

  // Where people reach it, ending in a slash. Empty for a Unix socket without --http-url.
  const std::string& url() const { return url_; }
  // With the port that was taken.
  std::string address() const;
  metrics::Metrics& metrics() { return metrics_; }

  // These two must last until stop().
  void start(grpc::Server& grpc_server, const rpc::Backend& backend);
  void report_stopping() { is_serving_ = false; }
  void stop() { server_->stop(); }

 private:
  const Options& options_;
  metrics::Metrics metrics_;
  std::atomic<bool> is_serving_ = true;
  const std::unique_ptr<http::Server> server_;
  const std::string url_;
};

}  // namespace pfem::daemon
