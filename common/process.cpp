#include "common/process.h"

#include <fcntl.h>
#include <malloc.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "solver/base/status.h"

namespace pfem::common {
namespace {

std::vector<char*> pointers_to(std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  pointers.reserve(texts.size() + 1);
  for (std::string& text : texts) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

bool open_pipe(Descriptor& reader, Descriptor& writer) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return false;
  reader = Descriptor(ends[0]);
  writer = Descriptor(ends[1]);
  return true;
}

}  // namespace

void Descriptor::close() {
  if (number_ >= 0) ::close(std::exchange(number_, -1));
}

int Child::wait() const {
  int status = 0;
  while (waitpid(id, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

absl::StatusOr<Child> spawn(const Command& command) {
  const auto failure = [&](int cause) {
    return absl::UnavailableError("cannot start " + command.program.filename().string() + ": " +
                                  std::generic_category().message(cause));
  };
  Child child;
  Descriptor its_input;
  Descriptor its_output;
  if (!open_pipe(its_input, child.input) || !open_pipe(child.output, its_output)) return failure(errno);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, its_input.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, its_output.get(), STDOUT_FILENO);
  if (command.error_log.empty()) {
    posix_spawn_file_actions_adddup2(&files, its_output.get(), STDERR_FILENO);
  } else {
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, command.error_log.c_str(),
                                     O_WRONLY | O_CREAT | O_APPEND, 0644);
  }
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  std::vector<std::string> arguments = command.arguments;
  arguments.insert(arguments.begin(), command.program);
  std::vector<std::string> environment = command.environment;
  const int error = posix_spawn(&child.id, command.program.c_str(), &files, &attributes,
                                pointers_to(arguments).data(), pointers_to(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (error != 0) return failure(error);
  return child;
}

absl::StatusOr<Finished> run(const Command& command, double most_seconds, const std::stop_token& stop) {
  constexpr int kPollMilliseconds = 20;
  PFEM_ASSIGN(Child child, spawn(command));
  child.input.close();
  Finished finished;
  std::string block(1 << 16, '\0');
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(most_seconds);
  while (!stop.stop_requested() && std::chrono::steady_clock::now() < deadline) {
    pollfd output{child.output.get(), POLLIN, 0};
    if (output.fd < 0 && waitpid(child.id, &finished.wait_status, WNOHANG) == child.id) return finished;
    if (poll(&output, 1, output.fd < 0 ? 1 : kPollMilliseconds) <= 0) continue;
    const ssize_t count = read(output.fd, block.data(), block.size());
    count > 0 ? void(finished.output.append(block, 0, count)) : child.output.close();
  }
  kill(-child.id, SIGKILL);
  child.wait();
  if (stop.stop_requested()) return absl::CancelledError();
  return absl::DeadlineExceededError(
      absl::StrCat(command.program.filename().string(), " gave no answer within ", most_seconds, " s"));
}

std::string describe_end(int wait_status) {
  if (!WIFSIGNALED(wait_status)) return absl::StrCat("exited with status ", WEXITSTATUS(wait_status));
  const char* name = sigdescr_np(WTERMSIG(wait_status));
  return absl::StrCat("was killed by signal ", WTERMSIG(wait_status), " (",
                      name != nullptr ? name : "unknown", ")");
}

std::filesystem::path sibling_program(const std::string& name) {
  std::error_code left_to_spawn;
  return std::filesystem::read_symlink("/proc/self/exe", left_to_spawn).parent_path() / name;
}

std::filesystem::path find_program(const std::string& name) {
  const char* folders = std::getenv("PATH");
  for (const absl::string_view folder :
       absl::StrSplit(folders != nullptr ? folders : "/usr/bin", ':', absl::SkipEmpty())) {
    std::filesystem::path path = std::filesystem::path(std::string(folder)) / name;
    if (access(path.c_str(), X_OK) == 0) return path;
  }
  return {};
}

std::string host_name() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  return gethostname(name.data(), HOST_NAME_MAX) == 0 ? name.data() : "localhost";
}

std::int64_t resident_bytes(pid_t process) {
  std::int64_t all_pages = 0;
  std::int64_t resident_pages = 0;
  std::ifstream("/proc/" + std::to_string(process) + "/statm") >> all_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

void keep_freed_blocks(int largest_bytes) {
  mallopt(M_MMAP_THRESHOLD, largest_bytes);
  mallopt(M_TRIM_THRESHOLD, 4 * largest_bytes);
}

std::vector<std::string> inherited_environment(std::vector<const char*> names) {
  names.insert(names.end(),
               {"LD_LIBRARY_PATH", "ASAN_OPTIONS", "LSAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS"});
  std::vector<std::string> variables;
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) variables.push_back(absl::StrCat(name, "=", value));
  }
  return variables;
}

}  // namespace pfem::common
