// The commands about the server itself.
#include <iostream>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/batch/table.h"
#include "client/cli/requests.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::cli {
namespace {

using common::role_text;

std::string token_id(const v1::Token& token) {
  return token.name().substr(token.name().find('/') + 1);
}

std::string server_text(const v1::Server& server) {
  return batch::aligned_text({
      {"version", server.version()},
      {"state", server.draining() ? "draining" : "serving"},
      {"jobs", absl::StrCat(server.running_jobs(), " running, ", server.queued_jobs(), " queued")},
      {"cores", absl::StrCat(server.cores_in_use(), " of ", server.cores(), " in use")},
      {"memory",
       bytes_text(server.memory_in_use_bytes()) + " of " + bytes_text(server.memory_bytes()) + " in use"},
      {"disk", bytes_text(server.free_disk_bytes()) + " free"},
      {"job limits", limits_text(server.job_limits())},
      {"dashboard", server.web_url().empty() ? "none" : server.web_url()},
      {"you", absl::StrCat(server.caller(), ", ", role_text(server.caller_role()),
                           server.needs_token() ? "" : " (the server has no tokens)")},
  });
}

std::string owners_text(const v1::ListOwnersResponse& list) {
  batch::Table table = {{"OWNER", "JOBS", "JOB QUOTA", "CORE QUOTA", "STORED", "STORAGE QUOTA"}};
  for (const v1::Owner& owner : list.owners()) {
    const v1::Quota& quota = owner.effective_quota();
    table.push_back({owner.owner(), std::to_string(owner.jobs()),
                     quota.jobs() > 0 ? std::to_string(quota.jobs()) : "",
                     quota.cores() > 0 ? std::to_string(quota.cores()) : "", bytes_text(owner.stored_bytes()),
                     quota.stored_bytes() > 0 ? bytes_text(quota.stored_bytes()) : ""});
  }
  return batch::aligned_text(table);
}

template <class Request, class Response>
absl::StatusOr<Response> all_pages(const client::Client& client,
                                   absl::StatusOr<Response> (client::Client::*list)(const Request&) const) {
  Response all;
  Request request;
  do {
    PFEM_ASSIGN(const Response page, (client.*list)(request));
    all.MergeFrom(page);
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  all.clear_next_page_token();
  return all;
}

}  // namespace

Result show_server(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::Server server, client->get_server());
  std::cout << (options.json ? common::to_json(server) : server_text(server));
  return kSuccess;
}

Result drain_server(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(v1::Server server, client->drain(options.undo));
  std::cerr << (options.undo
                    ? "Queued jobs may start again\n"
                    : absl::StrCat("No queued job will start; ", server.running_jobs(), " still running\n"));
  while (options.wait && server.running_jobs() > 0) {
    std::this_thread::sleep_for(std::chrono::milliseconds(250));
    PFEM_ASSIGN(server, client->get_server());
    if (!server.draining()) return absl::AbortedError("the drain has been ended, by an admin or a restart");
  }
  if (options.json) std::cout << common::to_json(server);
  return kSuccess;
}

Result create_token(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::Token token, client->create_token(as_text(options.owner), options.role));
  std::cout << (options.json ? common::to_json(token) : token.secret() + "\n") << std::flush;
  std::cerr << "This is token " << token_id(token) << ", for " << token.owner() << " as "
            << role_text(token.role()) << ". It goes in PFEM_TOKEN, and cannot be shown again.\n";
  return kSuccess;
}

Result list_tokens(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::ListTokensResponse list, all_pages(*client, &client::Client::list_tokens));
  batch::Table table = {{"ID", "OWNER", "ROLE", "CREATED", "REVOKED"}};
  for (const v1::Token& token : list.tokens()) {
    table.push_back({token_id(token), token.owner(), role_text(token.role()),
                     local_time_text(token.create_time()),
                     token.has_revoke_time() ? local_time_text(token.revoke_time()) : ""});
  }
  std::cout << (options.json ? common::to_json(list) : batch::aligned_text(table));
  return kSuccess;
}

Result revoke_token(const Options& options) {
  const std::string id = options.token_id.substr(options.token_id.find('/') + 1);
  // It may be the secret itself, which must not end up in a message.
  if (id.empty() || !std::ranges::all_of(id, absl::ascii_isdigit)) {
    return absl::InvalidArgumentError("name the token by its id, which `pfem token list` shows");
  }
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::Token token, client->revoke_token("tokens/" + id));
  if (options.json) std::cout << common::to_json(token);
  std::cerr << "Revoked token " << token_id(token) << " of " << token.owner() << "\n";
  return kSuccess;
}

Result show_or_set_quota(const Options& options) {
  const bool sets = options.reset || options.quota_jobs || options.quota_cores || options.quota_bytes;
  if (sets && options.owner.empty()) return absl::InvalidArgumentError("name the owner whose quota to set");
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(v1::ListOwnersResponse list, all_pages(*client, &client::Client::list_owners));
  if (!options.owner.empty()) {
    const auto known = std::ranges::find(list.owners(), options.owner, &v1::Owner::owner);
    if (known == list.owners().end() && !sets) {
      return absl::NotFoundError(as_text(options.owner) +
                                 " has submitted no job, and has no quota but the server's default");
    }
    v1::Owner owner = known == list.owners().end() ? v1::Owner() : *known;
    if (sets) {
      v1::SetQuotaRequest request;
      request.set_owner(as_text(options.owner));
      v1::Quota& quota = *request.mutable_quota() = options.reset ? v1::Quota() : owner.quota();
      if (options.quota_jobs) quota.set_jobs(*options.quota_jobs);
      if (options.quota_cores) quota.set_cores(*options.quota_cores);
      if (options.quota_bytes) quota.set_stored_bytes(*options.quota_bytes);
      PFEM_ASSIGN(owner, client->set_quota(request));
    }
    list.Clear();
    *list.add_owners() = owner;
  }
  std::cout << (options.json ? common::to_json(list) : owners_text(list));
  return kSuccess;
}

}  // namespace pfem::cli
