// What the handlers of all calls share.
#pragma once

#include <grpcpp/server_context.h>

#include "absl/strings/str_cat.h"
#include "server/log/log.h"
#include "server/rpc/gate.h"
#include "solver/case/diagnostics.h"

namespace pfem::rpc {

inline constexpr int kDefaultPage = 100;

// The end of every call.
inline grpc::Status to_grpc(const absl::Status& status) {
  if (!status.ok()) log::debug("a call ended with " + status.ToString());
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

inline absl::StatusOr<int> page_size(int requested) {
  constexpr int kLargestPage = 1000;
  if (requested < 0) return absl::InvalidArgumentError("page_size is negative");
  return requested == 0 ? kDefaultPage : std::min(requested, kLargestPage);
}

inline absl::StatusOr<common::JobId> job_id(const std::string& name) {
  if (const std::optional<common::JobId> id = common::parse_job_name(name)) return *id;
  return absl::InvalidArgumentError(cases::quote(name) + " does not name a job; names look like jobs/12");
}

// The work returns a Status or a StatusOr. No exception may reach gRPC, which would end the daemon.
template <class Work>
auto without_exceptions(const Work& work) -> decltype(work()) {
  try {
    return work();
  } catch (const std::exception& error) {
    log::error(absl::StrCat("a call failed: ", error.what()));
    return absl::InternalError("the server failed; its log has the cause");
  }
}

// Lets the caller in, and then runs handler(caller), which returns the response or an error.
template <class Response, class Handler>
grpc::Status answer(Gate& gate, grpc::ServerContext* context, v1::Role needed, Response* response,
                    const Handler& handler) {
  absl::StatusOr<Response> result = without_exceptions([&]() -> absl::StatusOr<Response> {
    PFEM_ASSIGN(const Caller caller, gate.admit(*context, needed));
    return handler(caller);
  });
  if (result.ok()) response->Swap(&*result);
  return to_grpc(result.status());
}

}  // namespace pfem::rpc
