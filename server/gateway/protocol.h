// The wire forms of Connect and gRPC-Web, for any method. See connectrpc.com/docs/protocol and gRPC's
// PROTOCOL-WEB.
#pragma once

#include <chrono>
#include <optional>
#include <variant>

#include "absl/status/statusor.h"
#include "server/http/message.h"

namespace google::protobuf {
class MethodDescriptor;
}

namespace pfem::gateway {

// How a client speaks in one call.
struct Dialect {
  enum class Protocol { kConnectUnary, kConnectStream, kGrpcWeb };
  Protocol protocol = Protocol::kConnectUnary;
  bool is_json = false;

  bool is_framed() const { return protocol != Protocol::kConnectUnary; }
  std::string content_type() const;
};

// An HTTP request, understood as a call.
struct Call {
  const google::protobuf::MethodDescriptor* method = nullptr;
  Dialect dialect;
  std::string request;  // in binary
  std::string authorization;
  std::optional<std::chrono::nanoseconds> timeout;
};

// The call, or else the answer that refuses it.
std::variant<Call, http::Response> understand(const google::protobuf::MethodDescriptor& method,
                                              const http::Request& request);

// A binary response as the client wants it: all of a unary Connect body, or else one frame.
absl::StatusOr<std::string> encode_response(const Call& call, std::string binary);

// The last frame of a framed answer.
std::string last_frame(const Dialect& dialect, const absl::Status& status, const http::Headers& trailers);

// Connect's unary error, which is also how all else is refused. Zero takes the HTTP status of its code.
http::Response error_response(const absl::Status& status, int http_status = 0);

}  // namespace pfem::gateway
