#include "client/cli/private_daemon.h"

#include <unistd.h>

#include <fstream>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "common/api.h"

#include "solver/base/status.h"

namespace pfem::cli {
namespace {

// A socket's path is limited to 107 bytes, and is part of a URI.
std::string temporary_root() {
  constexpr std::size_t kLongestRoot = 80;
  const char* chosen = std::getenv("TMPDIR");
  const std::string root = chosen != nullptr ? chosen : "";
  const bool suits =
      root.starts_with('/') && root.size() <= kLongestRoot && root.find_first_of("%?# ") == std::string::npos;
  return suits ? root : "/tmp";
}

}  // namespace

absl::StatusOr<std::unique_ptr<PrivateDaemon>> PrivateDaemon::start(int threads) {
  std::string folder = temporary_root() + "/pfem-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) {
    return absl::UnavailableError("cannot make a folder in " + temporary_root() + ": " +
                                  std::generic_category().message(errno));
  }
  auto daemon = std::make_unique<PrivateDaemon>();
  daemon->folder_ = folder;
  daemon->address_ = "unix:" + folder + "/socket";
  common::Command command{common::sibling_program("pfemd"),
                          {"--private", "--state", folder, "--listen", daemon->address_, "--request-rate",
                           "0", "--upload-size", "0", "--owner-uploads", "0"},
                          common::inherited_environment(),
                          daemon->folder_ / common::kPrivateLog};
  // Fewer threads for each job leave room for more jobs.
  if (threads > static_cast<int>(std::thread::hardware_concurrency()))
    command.arguments.insert(command.arguments.end(), {"--cores", std::to_string(threads)});
  PFEM_ASSIGN(daemon->process_, common::spawn(command));

  // It writes a line once it listens. If it fails it removes its folder, so hold on to the log.
  std::ifstream log(command.error_log);
  if (char byte = 0; read(daemon->process_.output.get(), &byte, 1) == 1) return daemon;
  const std::string said(std::istreambuf_iterator<char>(log), {});
  return absl::UnavailableError(
      absl::StrCat("the private pfemd did not start: ", absl::StripAsciiWhitespace(said)));
}

void PrivateDaemon::stop() {
  const std::lock_guard lock(mutex_);
  process_.input.close();
  if (process_.id > 0) process_.wait();
  process_.id = 0;
  std::error_code already_gone;
  std::filesystem::remove_all(folder_, already_gone);
}

}  // namespace pfem::cli
