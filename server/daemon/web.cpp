#include "server/daemon/web.h"

#include <grpcpp/server.h>

#include "absl/strings/str_cat.h"
#include "common/process.h"
#include "server/gateway/gateway.h"

namespace pfem::daemon {
namespace {

std::vector<const google::protobuf::ServiceDescriptor*> services() {
  return {v1::GetJobRequest::descriptor()->file()->service(0), v1::Server::descriptor()->file()->service(0)};
}

std::string url_of(const Options& options, int port) {
  if (!options.http_url.empty()) return options.http_url + (options.http_url.ends_with('/') ? "" : "/");
  if (port == 0) return "";
  std::string host = options.http_address.substr(0, options.http_address.rfind(':'));
  if (host.empty() || host == "0.0.0.0" || host == "[::]") host = common::host_name();
  return absl::StrCat(options.tls_key.empty() ? "http://" : "https://", host, ":", port, "/");
}

// It is never destroyed. Calls share it, and one that ends late would destroy it on a callback thread of
// gRPC's, and with it the queue that this thread is serving; gRPC 1.51 then aborts.
std::shared_ptr<grpc::Channel> lasting_channel(grpc::Server& server) {
  static auto* const kept = new std::vector<std::shared_ptr<grpc::Channel>>;
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  return kept->emplace_back(server.InProcessChannel(arguments));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Web>> Web::listen(const Options& options) {
  auto server = http::Server::listen({.address = options.http_address,
                                      .tls_certificate = options.tls_certificate,
                                      .tls_key = options.tls_key,
                                      .most_connections = options.http_connections,
                                      .patience = std::chrono::duration<double>(options.http_idle_seconds),
                                      .refusal = gateway::refusal});
  if (!server.ok())
    return absl::UnavailableError(absl::StrCat(server.status().message(), "; choose another with --http"));
  return std::make_unique<Web>(options, *std::move(server));
}

Web::Web(const Options& options, std::unique_ptr<http::Server> server)
    : options_(options),
      metrics_(services()),
      server_(std::move(server)),
      url_(url_of(options, server_->port())) {}

std::string Web::address() const {
  const std::string& given = options_.http_address;
  return server_->port() == 0 ? given : absl::StrCat(given.substr(0, given.rfind(':') + 1), server_->port());
}

void Web::start(grpc::Server& grpc_server, const rpc::Backend& backend) {
  server_->start(gateway::make_handler(
      {.channel = lasting_channel(grpc_server),
       .services = services(),
       .origins = {gateway::origin_of(url_).value_or(""), options_.http_origins},
       .files = gateway::dashboard_files(),
       .needs_token = [&backend] { return backend.tokens.has_any(); },
       .is_serving = [this] { return is_serving_.load(); },
       .metrics = [this, &backend](const v1::Server& server) -> absl::StatusOr<std::string> {
         PFEM_ASSIGN(auto jobs, backend.jobs.count_by_state());
         return metrics_.text({server, std::move(jobs), server_->connections()});
       }}));
}

}  // namespace pfem::daemon
