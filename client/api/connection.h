#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <atomic>
#include <mutex>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/api/client_options.h"

namespace pfem::client {

// The way to a server, which it finds again after a restart or a stall. Thread-safe.
class Connection {
 public:
  explicit Connection(ClientOptions options);

  struct Try {
    std::shared_ptr<grpc::Channel> channel;
    grpc::ClientContext context;
    bool is_repeat = false;
    bool heard = false;  // Set by a stream that got a message.
  };
  enum class Repeat { kYes, kNo };

  // Makes the call, and repeats it while the server is unreachable or asks it to wait.
  absl::Status persist(absl::FunctionRef<grpc::Status(Try&)> call, Repeat repeat = Repeat::kYes);

  double silence() const { return options_.silence; }

 private:
  std::shared_ptr<grpc::Channel> channel();
  void drop(const std::shared_ptr<grpc::Channel>& failed);
  absl::Status explain(const grpc::Status& status, bool unreachable) const;

  const ClientOptions options_;
  std::atomic<bool> has_answered_ = false, in_trouble_ = false;
  std::mutex mutex_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace pfem::client
