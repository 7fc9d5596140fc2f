#include "server/executors/local_executor.h"

#include <google/protobuf/io/coded_stream.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <fstream>

#include "absl/strings/ascii.h"

#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::executors {
namespace {

constexpr int kPollMilliseconds = 100;
constexpr std::size_t kLongestLastWords = 400;

// Takes the whole events off the front of the buffer. Nothing if the buffer holds something else.
std::optional<std::vector<v1::Event>> take_events(std::string& buffer) {
  std::vector<v1::Event> events;
  std::size_t taken = 0;
  while (true) {
    const auto* rest = reinterpret_cast<const std::uint8_t*>(buffer.data()) + taken;
    google::protobuf::io::CodedInputStream input(rest, static_cast<int>(buffer.size() - taken));
    int size = 0;
    if (!input.ReadVarintSizeAsInt(&size) ||
        buffer.size() - taken - input.CurrentPosition() < static_cast<std::size_t>(size)) {
      break;
    }
    if (!events.emplace_back().ParseFromArray(rest + input.CurrentPosition(), size)) return std::nullopt;
    taken += input.CurrentPosition() + size;
  }
  buffer.erase(0, taken);
  return events;
}

std::string explain_end(int wait_status, const worker::JobFolder& folder) {
  std::string how = common::describe_end(wait_status);
  if (WIFSIGNALED(wait_status) && WTERMSIG(wait_status) == SIGKILL) {
    how += ", by a person or for want of memory";
  }
  const std::string last_words(
      absl::StripAsciiWhitespace(read_file(folder.errors(), 0, 2 * kLongestLastWords).value_or("")));
  return last_words.empty() ? how : how + ", saying: " + printable(last_words, kLongestLastWords);
}

// RLIMIT_RSS does nothing, and RLIMIT_AS counts address space that is never touched.
std::int64_t resident_bytes(pid_t process) {
  std::int64_t all_pages = 0;
  std::int64_t resident_pages = 0;
  std::ifstream("/proc/" + std::to_string(process) + "/statm") >> all_pages >> resident_pages;
  return resident_pages * sysconf(_SC_PAGESIZE);
}

std::int64_t bytes_in(const std::filesystem::path& folder) {
  std::int64_t bytes = 0;
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(folder, error), end; entry != end;
       entry.increment(error)) {
    std::error_code not_a_file;
    const std::uintmax_t size = entry->file_size(not_a_file);
    if (!not_a_file) bytes += static_cast<std::int64_t>(size);
  }
  return bytes;
}

}  // namespace

LocalExecutor::LocalExecutor(std::filesystem::path worker_program, std::filesystem::path jobs_folder)
    : worker_program_(std::move(worker_program)), jobs_folder_(std::move(jobs_folder)) {}

LocalExecutor::~LocalExecutor() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
    for (const Worker& worker : workers_) {
      if (worker.alive) kill(-worker.process.id, SIGKILL);
    }
  }
  for (Worker& worker : workers_) worker.relay.join();
}

absl::Status LocalExecutor::start(const worker::Assignment& assignment, Listener& listener) {
  const auto folder = worker::JobFolder::within(jobs_folder_, assignment.job());
  PFEM_TRY(make_folder(folder.root));
  PFEM_TRY(replace_file(folder.assignment(), {assignment.SerializeAsString()}));
  // The log holds one worker's last words.
  std::error_code absent;
  std::filesystem::remove(folder.errors(), absent);
  common::Command command{
      worker_program_, {"--job", folder.root}, common::inherited_environment(), folder.errors()};
  // Huge pages, where the kernel offers them: set-up is otherwise mostly page faults.
  command.environment.emplace_back("GLIBC_TUNABLES=glibc.malloc.hugetlb=1");

  const std::lock_guard lock(mutex_);
  if (closing_) return absl::AbortedError("the server is stopping");
  workers_.remove_if([](Worker& worker) {
    if (worker.relayed) worker.relay.join();
    return worker.relayed;
  });
  PFEM_ASSIGN(common::Child process, common::spawn(command));
  Worker& worker = workers_.emplace_back();
  worker.job = assignment.job();
  worker.memory_limit = assignment.limits().memory_bytes();
  worker.process = std::move(process);
  worker.relay = std::thread([this, &worker, &listener] { relay(worker, listener); });
  return absl::OkStatus();
}

void LocalExecutor::stop(JobId job, worker::Request request, double grace_seconds) {
  const std::lock_guard lock(mutex_);
  for (Worker& worker : workers_) {
    if (worker.job != job || !worker.alive || worker.deadline) continue;
    // One that cannot be written to is on its way out, and its last events are still to be read.
    [[maybe_unused]] const ssize_t written = write(worker.process.input.get(), &request, 1);
    worker.deadline = Clock::now() + std::chrono::milliseconds(std::llround(1000 * grace_seconds));
  }
}

bool LocalExecutor::must_end(Worker& worker) {
  worker.passed_memory_limit =
      worker.memory_limit > 0 && resident_bytes(worker.process.id) > worker.memory_limit;
  const std::lock_guard lock(mutex_);
  return closing_ || worker.passed_memory_limit || (worker.deadline && Clock::now() > *worker.deadline);
}

// Returns when the worker's output ends or holds something other than events, or the worker must end.
void LocalExecutor::read_events(Worker& worker, Listener& listener) {
  std::string buffer;
  std::string block(1 << 16, '\0');
  while (!must_end(worker)) {
    pollfd output{worker.process.output.get(), POLLIN, 0};
    if (poll(&output, 1, kPollMilliseconds) <= 0) continue;
    const ssize_t count = read(output.fd, block.data(), block.size());
    if (count <= 0) return;
    buffer.append(block, 0, count);
    std::optional<std::vector<v1::Event>> events = take_events(buffer);
    if (!events) return;
    if (!events->empty()) listener.on_events(worker.job, *std::move(events));
  }
}

void LocalExecutor::relay(Worker& worker, Listener& listener) {
  read_events(worker, listener);
  {
    // A process that is already exiting keeps its own status.
    const std::lock_guard lock(mutex_);
    kill(-worker.process.id, SIGKILL);
    worker.alive = false;
  }
  const int wait_status = worker.process.wait();
  if (!closing_) {
    const auto folder = worker::JobFolder::within(jobs_folder_, worker.job);
    listener.on_exit(worker.job,
                     {explain_end(wait_status, folder), worker.passed_memory_limit, bytes_in(folder.root)});
  }
  const std::lock_guard lock(mutex_);
  worker.relayed = true;
}

}  // namespace pfem::executors
