#pragma once

#include <map>
#include <memory>
#include <vector>

#include "common/api.h"

namespace grpc::experimental {
class ServerInterceptorFactoryInterface;
}

namespace pfem::metrics {

// What Prometheus is told. Counts and histograms start anew with the daemon. Thread-safe.
class Metrics {
 public:
  explicit Metrics(const std::vector<const google::protobuf::ServiceDescriptor*>& services);
  ~Metrics();

  void on_state(const v1::Job& job, const v1::Event::StateChange& change);
  // Counts and times the services' calls, however they arrive. It must not outlive this.
  std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface> call_timer();

  // What is read anew for each scrape.
  struct Readings {
    v1::Server server;
    std::map<v1::Job::State, std::int64_t> jobs;
    int http_connections = 0;
  };
  std::string text(const Readings& readings) const;

 private:
  struct Series;
  const std::unique_ptr<Series> series_;
};

}  // namespace pfem::metrics
