#include "absl/strings/numbers.h"
#include "common/version.h"
#include "pfem/v1/admin_service.grpc.pb.h"
#include "server/rpc/calls.h"
#include "server/rpc/services.h"

namespace pfem::rpc {
namespace {

using Context = grpc::ServerContext;

absl::StatusOr<std::int64_t> token_id(const std::string& name) {
  constexpr std::string_view kPrefix = "tokens/";
  std::int64_t id = 0;
  if (name.starts_with(kPrefix) && absl::SimpleAtoi(name.substr(kPrefix.size()), &id)) return id;
  return absl::InvalidArgumentError(cases::quote(name) + " does not name a token; names look like tokens/3");
}

class AdminService final : public v1::AdminService::Service {
 public:
  explicit AdminService(Backend backend) : backend_(std::move(backend)) {}

  grpc::Status GetServer(Context* context, const v1::GetServerRequest*, v1::Server* response) override {
    return answer(backend_.gate, context, v1::VIEWER, response,
                  [&](const Caller& caller) { return describe(caller); });
  }

  grpc::Status DrainServer(Context* context, const v1::DrainServerRequest* request,
                           v1::Server* response) override {
    return answer(backend_.gate, context, v1::ADMIN, response, [&](const Caller& caller) {
      log::info(caller.owner + (request->undo() ? " ended the drain" : " began a drain"));
      backend_.scheduler.set_draining(!request->undo());
      return describe(caller);
    });
  }

  grpc::Status CreateToken(Context* context, const v1::CreateTokenRequest* request,
                           v1::Token* response) override {
    return answer(backend_.gate, context, v1::ADMIN, response, [&](const Caller& caller) {
      return announce(caller, "created",
                      backend_.tokens.create(request->token().owner(), request->token().role()));
    });
  }

  grpc::Status ListTokens(Context* context, const v1::ListTokensRequest* request,
                          v1::ListTokensResponse* response) override {
    return answer(backend_.gate, context, v1::ADMIN, response,
                  [&](const Caller&) -> absl::StatusOr<v1::ListTokensResponse> {
                    PFEM_ASSIGN(const int count, page_size(request->page_size()));
                    PFEM_ASSIGN(const std::int64_t after,
                                request->page_token().empty() ? 0 : token_id(request->page_token()));
                    PFEM_ASSIGN(const auto page, backend_.tokens.list(after, count));
                    v1::ListTokensResponse list;
                    list.mutable_tokens()->Add(page.items.begin(), page.items.end());
                    if (page.more) list.set_next_page_token(page.items.back().name());
                    return list;
                  });
  }

  grpc::Status RevokeToken(Context* context, const v1::RevokeTokenRequest* request,
                           v1::Token* response) override {
    return answer(backend_.gate, context, v1::ADMIN, response,
                  [&](const Caller& caller) -> absl::StatusOr<v1::Token> {
                    PFEM_ASSIGN(const std::int64_t id, token_id(request->name()));
                    return announce(caller, "revoked", backend_.tokens.revoke(id));
                  });
  }

  grpc::Status ListOwners(Context* context, const v1::ListOwnersRequest* request,
                          v1::ListOwnersResponse* response) override {
    return answer(backend_.gate, context, v1::VIEWER, response,
                  [&](const Caller&) -> absl::StatusOr<v1::ListOwnersResponse> {
                    PFEM_ASSIGN(const int count, page_size(request->page_size()));
                    PFEM_ASSIGN(const auto page, backend_.owners.list(request->page_token(), count));
                    v1::ListOwnersResponse list;
                    list.mutable_owners()->Add(page.items.begin(), page.items.end());
                    if (page.more) list.set_next_page_token(page.items.back().owner());
                    return list;
                  });
  }

  grpc::Status SetQuota(Context* context, const v1::SetQuotaRequest* request, v1::Owner* response) override {
    return answer(backend_.gate, context, v1::ADMIN, response,
                  [&](const Caller& caller) -> absl::StatusOr<v1::Owner> {
                    const v1::Quota& quota = request->quota();
                    PFEM_TRY(store::check_owner_name(request->owner()));
                    if (quota.jobs() < 0 || quota.cores() < 0 || quota.stored_bytes() < 0)
                      return absl::InvalidArgumentError("a quota is negative");
                    PFEM_ASSIGN(v1::Owner owner, backend_.scheduler.set_quota(request->owner(), quota));
                    log::info(absl::StrCat(caller.owner, " set the quota of ", owner.owner(), " to {",
                                           quota.ShortDebugString(), "}"));
                    return owner;
                  });
  }

 private:
  v1::Server describe(const Caller& caller) const {
    const scheduler::Scheduler::Load load = backend_.scheduler.load();
    v1::Server server;
    server.set_version(common::version());
    server.set_cores(backend_.budget.cores);
    server.set_cores_in_use(load.in_use.cores);
    server.set_memory_bytes(backend_.budget.memory_bytes);
    server.set_memory_in_use_bytes(load.in_use.memory_bytes);
    server.set_running_jobs(load.running);
    server.set_queued_jobs(load.queued);
    server.set_draining(load.draining);
    server.set_free_disk_bytes(backend_.disk.free_bytes());
    *server.mutable_job_limits() = backend_.job_limits;
    server.set_needs_token(backend_.tokens.has_any());
    server.set_caller(caller.owner);
    server.set_caller_role(caller.role);
    server.set_web_url(backend_.web_url);
    return server;
  }

  // Open streams may have lost their right to go on.
  absl::StatusOr<v1::Token> announce(const Caller& caller, const char* deed,
                                     absl::StatusOr<v1::Token> token) const {
    if (!token.ok()) return token;
    log::info(absl::StrCat(caller.owner, " ", deed, " ", token->name(), " for ", token->owner(), " as ",
                           v1::Role_Name(token->role())));
    backend_.watchers.notify_all();
    return token;
  }

  const Backend backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_admin_service(const Backend& backend) {
  return std::make_unique<AdminService>(backend);
}

}  // namespace pfem::rpc
