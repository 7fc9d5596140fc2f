#include "client/api/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <random>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/cord.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/api/client.h"
#include "common/grpc_runtime.h"
#include "solver/base/text.h"

namespace pfem::client {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr const char* kFromServer = "pfem/from-server";
constexpr double kFirstPause = 0.05;  // s
constexpr double kLongestPause = 2;
constexpr std::size_t kLongestMessage = 4000;

// A connection that is cut in mid-call shows as any of these.
bool is_unreachable(const grpc::Status& status) {
  const grpc::StatusCode code = status.error_code();
  return code == grpc::UNAVAILABLE || code == grpc::DEADLINE_EXCEEDED || code == grpc::CANCELLED ||
         code == grpc::UNKNOWN ||
         (code == grpc::INTERNAL && absl::StrContains(status.error_message(), "RST_STREAM"));
}

// In s, if the server asks for one.
std::optional<double> asked_pause(const grpc::ClientContext& context) {
  const auto& trailers = context.GetServerTrailingMetadata();
  const auto found = trailers.find(common::kRetryAfter);
  int milliseconds = 0;
  if (found == trailers.end() ||
      !absl::SimpleAtoi({found->second.data(), found->second.size()}, &milliseconds))
    return std::nullopt;
  return milliseconds / 1e3;
}

}  // namespace

bool is_from_server(const absl::Status& status) {
  return status.GetPayload(kFromServer).has_value();
}

Connection::Connection(ClientOptions options) : options_(std::move(options)) {
  common::keep_grpc_running();
}

std::shared_ptr<grpc::Channel> Connection::channel() {
  const std::lock_guard lock(mutex_);
  if (channel_ != nullptr) return channel_;
  const bool has_scheme = options_.address.starts_with(common::kTlsScheme);
  const std::string target = options_.address.substr(has_scheme ? std::strlen(common::kTlsScheme) : 0);
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, common::kKeepaliveMilliseconds);
  // Otherwise a new channel would take over the connection that has stalled.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // A proxy from the environment cannot reach this machine's loopback.
  if (common::is_local_address(target)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  const auto security = has_scheme || !options_.certificates.empty()
                            ? grpc::SslCredentials({.pem_root_certs = options_.certificates})
                            : grpc::InsecureChannelCredentials();
  return channel_ = grpc::CreateCustomChannel(target, security, arguments);
}

void Connection::drop(const std::shared_ptr<grpc::Channel>& failed) {
  const std::lock_guard lock(mutex_);
  if (channel_ == failed) channel_.reset();
}

absl::Status Connection::explain(const grpc::Status& status, bool unreachable) const {
  const std::string& message = status.error_message();
  absl::Status result(static_cast<absl::StatusCode>(status.error_code()), message);
  if (unreachable) {
    const std::size_t detail = message.rfind(": ");
    result = absl::UnavailableError(
        "cannot reach the server at " + options_.address + ": " +
        printable(message.substr(detail == std::string::npos ? 0 : detail + 2), kLongestMessage));
  }
  result.SetPayload(kFromServer, absl::Cord());
  return result;
}

absl::Status Connection::persist(absl::FunctionRef<grpc::Status(Try&)> call, Repeat repeat) {
  // gRPC would end the process over such a header.
  if (!std::ranges::all_of(options_.token, absl::ascii_isgraph)) {
    return absl::UnauthenticatedError("the token has characters that no token has");
  }
  std::optional<Clock::time_point> outage;
  double pause = kFirstPause;
  for (bool is_repeat = false;; is_repeat = true) {
    Try attempt{.channel = channel(), .is_repeat = is_repeat};
    if (!options_.token.empty()) attempt.context.AddMetadata("authorization", "Bearer " + options_.token);
    const grpc::Status status = call(attempt);
    const bool unreachable = is_unreachable(status);
    const std::optional<double> asked =
        status.error_code() == grpc::RESOURCE_EXHAUSTED ? asked_pause(attempt.context) : std::nullopt;
    if (attempt.heard || !unreachable) has_answered_ = true;
    if (attempt.heard || (!unreachable && !asked)) in_trouble_ = false;
    absl::Status result = explain(status, unreachable);
    if (!unreachable && !asked) return result;

    if (unreachable) drop(attempt.channel);
    if (attempt.heard || !outage) {
      outage = Clock::now();
      pause = kFirstPause;
    }
    const double patience = has_answered_ ? options_.patience : options_.first_patience;
    const double waited = Seconds(Clock::now() - *outage).count();
    if (waited >= patience || (unreachable && repeat == Repeat::kNo)) return result;
    if (options_.on_trouble && patience > 2 * kLongestPause && !asked && !in_trouble_.exchange(true)) {
      options_.on_trouble(absl::StrCat(result.message(), "; trying again for up to ", patience, " s"));
    }
    // A random share, so that a restarted server's clients do not all return at once.
    std::random_device random;
    const double share = std::uniform_real_distribution(0.5, 1.0)(random);
    std::this_thread::sleep_for(
        Seconds(std::min(std::max(asked.value_or(0), share * pause), patience - waited)));
    pause = std::min(2 * pause, kLongestPause);
  }
}

}  // namespace pfem::client
