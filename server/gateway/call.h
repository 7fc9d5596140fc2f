#pragma once

#include "server/gateway/protocol.h"

namespace grpc {
class Channel;
}

namespace pfem::gateway {

// Hears of a gRPC call, on any thread, and never twice at once.
struct Hearer {
  // The next message is read only once `go_on` has been called, which must happen.
  std::function<void(std::string message, std::function<void()> go_on)> on_message;
  std::function<void(const absl::Status&, const http::Headers& trailers)> on_end;
};

// Makes the call, and cancels it if the reply is abandoned. Holds no thread.
void start_call(const std::shared_ptr<grpc::Channel>& channel, const Call& call, http::Reply& reply,
                Hearer hearer);

}  // namespace pfem::gateway
