#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>

#include "server/store/token_store.h"

namespace grpc {
class ServerContextBase;
}

namespace pfem::rpc {

struct Caller {
  std::string owner;
  v1::Role role = v1::ROLE_UNSPECIFIED;
  std::string token_hash;  // empty on a server without tokens

  // PERMISSION_DENIED unless it is the job's owner or an admin.
  absl::Status may_change(const v1::Job& job) const;
};

// Every call passes here: who makes it, whether their role allows it, and whether they are making too many.
// Thread-safe.
class Gate {
 public:
  // For each owner; zero for no limit.
  struct Limits {
    int calls_per_second = 0;
    int open_watches = 0;
  };

  Gate(const store::TokenStore& tokens, Limits limits) : tokens_(tokens), limits_(limits) {}

  absl::StatusOr<Caller> admit(grpc::ServerContextBase& context, v1::Role needed);

  // For a call that lasts: whether its caller would still be let in.
  absl::Status recheck(const Caller& caller) const;

  // Counts this many watches against the caller, until the result is destroyed.
  absl::StatusOr<std::shared_ptr<void>> open_watch(const Caller& caller, int weight);

 private:
  using Clock = std::chrono::steady_clock;

  struct Use {
    Clock::time_point paid_until;  // Each call moves this on by the mean time allowed between calls.
    int watches = 0;
  };

  absl::StatusOr<Caller> identify(std::string token_hash) const;
  absl::Status count_call(const Caller& caller, grpc::ServerContextBase& context);

  const store::TokenStore& tokens_;
  const Limits limits_;
  std::mutex mutex_;
  std::map<std::string, Use> uses_;
};

}  // namespace pfem::rpc
