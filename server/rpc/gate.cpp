#include "server/rpc/gate.h"

#include <grpcpp/server_context.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "common/api.h"
#include "server/store/digest.h"

namespace pfem::rpc {
namespace {

// An owner who has been quiet may make this much time's calls at once.
constexpr std::chrono::seconds kRateBurst(10);

using common::role_text;

// Empty if the call bears no token.
std::string token_hash_of(const grpc::ServerContextBase& context) {
  constexpr absl::string_view kScheme = "bearer ";
  const auto header = context.client_metadata().find("authorization");
  if (header == context.client_metadata().end()) return "";
  const absl::string_view value(header->second.data(), header->second.size());
  if (!absl::StartsWithIgnoreCase(value, kScheme)) return "";
  return store::digest(std::string(absl::StripAsciiWhitespace(value.substr(kScheme.size()))));
}

}  // namespace

absl::Status Caller::may_change(const v1::Job& job) const {
  if (role == v1::ADMIN || owner == job.owner()) return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat("job ", common::id_of(job), " belongs to ", job.owner(),
                                                  "; only its owner or an admin may do that"));
}

absl::StatusOr<Caller> Gate::identify(std::string token_hash) const {
  if (!tokens_.has_any()) return Caller{common::kLocalOwner, v1::ADMIN};
  if (token_hash.empty()) return absl::UnauthenticatedError("this server needs a token");
  const std::shared_ptr<const v1::Token> token = tokens_.find(token_hash);
  if (token == nullptr) return absl::UnauthenticatedError("this server does not know the token");
  if (token->has_revoke_time()) return absl::UnauthenticatedError("the token has been revoked");
  return Caller{token->owner(), token->role(), std::move(token_hash)};
}

absl::StatusOr<Caller> Gate::admit(grpc::ServerContextBase& context, v1::Role needed) {
  PFEM_ASSIGN(Caller caller, identify(token_hash_of(context)));
  PFEM_TRY(count_call(caller, context));
  if (caller.role >= needed) return caller;
  return absl::PermissionDeniedError(absl::StrCat("that needs the role ", role_text(needed),
                                                  ", and this token of ", caller.owner, " has the role ",
                                                  role_text(caller.role)));
}

absl::Status Gate::recheck(const Caller& caller) const {
  return identify(caller.token_hash).status();
}

absl::Status Gate::count_call(const Caller& caller, grpc::ServerContextBase& context) {
  if (limits_.calls_per_second == 0) return absl::OkStatus();
  const std::lock_guard lock(mutex_);
  Clock::time_point& paid_until = uses_[caller.owner].paid_until;
  const Clock::time_point now = Clock::now();
  const Clock::time_point next = std::max(paid_until, now) +
                                 std::chrono::nanoseconds(std::chrono::seconds(1)) / limits_.calls_per_second;
  if (next <= now + kRateBurst) {
    paid_until = next;
    return absl::OkStatus();
  }
  context.AddTrailingMetadata(
      common::kRetryAfter,
      absl::StrCat(std::chrono::ceil<std::chrono::milliseconds>(next - now - kRateBurst).count()));
  return absl::ResourceExhaustedError(absl::StrCat(caller.owner, " is past the request rate limit of ",
                                                   limits_.calls_per_second, " calls a second"));
}

absl::StatusOr<std::shared_ptr<void>> Gate::open_watch(const Caller& caller, int weight) {
  const std::lock_guard lock(mutex_);
  Use& use = uses_[caller.owner];
  if (limits_.open_watches > 0 && use.watches + weight > limits_.open_watches) {
    return absl::ResourceExhaustedError(
        absl::StrCat(caller.owner, " has reached the limit of ", limits_.open_watches, " open watches"));
  }
  use.watches += weight;
  return std::shared_ptr<void>(&use, [this, weight](Use* counted) {
    const std::lock_guard closing(mutex_);
    counted->watches -= weight;
  });
}

}  // namespace pfem::rpc
