// pfemd: the queue and the API.
#include <sys/resource.h>

#include <csignal>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "server/daemon/backup.h"
#include "server/daemon/premises.h"
#include "server/daemon/serve.h"
#include "server/log/log.h"
#include "server/store/token_store.h"
#include "solver/base/text.h"

namespace pfem::daemon {
namespace {

absl::Status create_token(const Options& options) {
  const absl::StatusOr<common::Descriptor> lock = claim_state_folder(options.state_folder);
  if (absl::IsAlreadyExists(lock.status())) {
    return absl::FailedPreconditionError(
        absl::StrCat(lock.status().message(), "; use `pfem token create`, or stop it first"));
  }
  PFEM_TRY(lock.status());
  store::DiskReserve disk(options.state_folder, options.state_folder);
  PFEM_ASSIGN(const auto connections, open_database(options.state_folder, true, disk));
  PFEM_ASSIGN(const auto tokens, store::TokenStore::open(*connections));
  PFEM_ASSIGN(const v1::Token token, tokens->create(options.token_owner, options.token_role));
  std::cout << token.secret() << std::endl;
  log::info(absl::StrCat("created ", token.name(), " for ", token.owner(),
                         "; keep it, since it cannot be shown again"));
  return absl::OkStatus();
}

absl::Status make_backup(const Options& options) {
  PFEM_ASSIGN(const int jobs, back_up(options.state_folder, options.backup_folder));
  log::info(absl::StrCat("copied ", count_text(jobs, "job"), " to ", options.backup_folder));
  return absl::OkStatus();
}

void prepare_process() {
  // A closed pipe or a file past its limit is an error to handle.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  std::signal(SIGCHLD, SIG_DFL);
  common::keep_freed_blocks(2 * common::kChunkBytes);
  // Each connection takes a descriptor.
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

absl::Status claim_and_serve(const Options& options) {
  PFEM_TRY(check_address(options.address));
  if (!options.http_address.empty()) PFEM_TRY(check_address(options.http_address));
  if (options.http_address == options.address && !options.address.ends_with(":0"))
    return absl::InvalidArgumentError("--http needs another address than --listen, which is " +
                                      options.address);
  // Its own log may be there already.
  const auto is_log = [](const auto& entry) { return entry.path().filename() == common::kPrivateLog; };
  std::error_code absent;
  if (options.is_private &&
      !std::ranges::all_of(std::filesystem::directory_iterator(options.state_folder, absent), is_log)) {
    return absl::InvalidArgumentError(
        "--private deletes its state folder at the end, so it needs an empty one");
  }
  PFEM_ASSIGN(const common::Descriptor lock, claim_state_folder(options.state_folder));
  absl::Status status = serve(options);
  if (options.is_private) std::filesystem::remove_all(options.state_folder);
  return status;
}

int run(const Options& options) {
  prepare_process();
  log::set_up(options.log_format == "json" ? log::Format::kJson : log::Format::kText, options.log_level);
  const absl::Status status = options.command == Options::Command::kCreateToken ? create_token(options)
                              : options.command == Options::Command::kBackUp    ? make_backup(options)
                                                                                : claim_and_serve(options);
  if (status.ok()) return EXIT_SUCCESS;
  log::error(std::string(status.message()));
  return absl::IsInvalidArgument(status) ? kBadUsage : EXIT_FAILURE;
}

}  // namespace
}  // namespace pfem::daemon

int main(int argc, char** argv) try {
  const auto given = pfem::daemon::read_command_line(argc, argv);
  const auto* options = std::get_if<pfem::daemon::Options>(&given);
  return options != nullptr ? pfem::daemon::run(*options) : std::get<int>(given);
} catch (const std::exception& error) {
  std::cerr << "pfemd: " << error.what() << "\n";
  return EXIT_FAILURE;
}
