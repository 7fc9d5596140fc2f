#pragma once

#include "pfem/v1/admin_service.pb.h"
#include "server/gateway/call.h"
#include "server/gateway/origins.h"
#include "server/gateway/web_files.h"

namespace pfem::gateway {

// The functions are called on any thread.
struct Site {
  // To the daemon's own gRPC server, which alone decides who may do what.
  std::shared_ptr<grpc::Channel> channel;
  std::vector<const google::protobuf::ServiceDescriptor*> services;
  Origins origins;
  std::span<const WebFile> files;
  std::function<bool()> needs_token, is_serving;
  // In Prometheus's text format, for a caller who was given this by GetServer.
  std::function<absl::StatusOr<std::string>(const v1::Server&)> metrics;
};

// Serves /SERVICE/METHOD, /healthz, /metrics and the files.
http::Handler make_handler(Site site);

// For http::Settings.
http::Response refusal(int http_status, const std::string& reason);

}  // namespace pfem::gateway
