#include "server/executors/local_executor.h"

#include <google/protobuf/io/coded_stream.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "absl/strings/ascii.h"
#include "server/worker/job_folder.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::executors {
namespace {

constexpr std::chrono::seconds kTimeToStop(5);
constexpr int kPollMilliseconds = 250;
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

}  // namespace

LocalExecutor::LocalExecutor(std::filesystem::path worker_program, std::filesystem::path state_folder)
    : worker_program_(std::move(worker_program)), state_folder_(std::move(state_folder)) {}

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

absl::Status LocalExecutor::start(const Launch& launch, Listener& listener) {
  const auto folder = worker::JobFolder::of(state_folder_, launch.job);
  std::error_code reported_by_the_write;
  std::filesystem::create_directories(folder.root, reported_by_the_write);
  PFEM_TRY(replace_file(folder.source(), {launch.source.SerializeAsString()}));
  common::Command command{worker_program_,
                          {"--job", folder.root, "--threads", std::to_string(launch.threads)},
                          common::inherited_environment(),
                          folder.errors()};
  // Huge pages, where the kernel offers them: set-up is otherwise mostly page faults.
  command.environment.emplace_back("GLIBC_TUNABLES=glibc.malloc.hugetlb=1");
  if (launch.ending) {
    PFEM_TRY(replace_file(folder.ending(), {launch.ending->SerializeAsString()}));
    command.arguments.emplace_back("--conclude");
  }

  const std::lock_guard lock(mutex_);
  if (closing_) return absl::AbortedError("the server is stopping");
  workers_.remove_if([](Worker& worker) {
    if (worker.relayed) worker.relay.join();
    return worker.relayed;
  });
  PFEM_ASSIGN(common::Child process, common::spawn(command));
  Worker& worker = workers_.emplace_back();
  worker.job = launch.job;
  worker.process = std::move(process);
  worker.relay = std::thread([this, &worker, &listener] { relay(worker, listener); });
  return absl::OkStatus();
}

void LocalExecutor::stop(JobId job) {
  const std::lock_guard lock(mutex_);
  for (Worker& worker : workers_) {
    if (worker.job != job || !worker.alive || worker.deadline) continue;
    const bool asked = write(worker.process.input.get(), "\n", 1) == 1;
    worker.deadline = asked ? Clock::now() + kTimeToStop : Clock::now();
  }
}

// Returns when the worker's output ends, holds something other than events, or outlasts its deadline.
void LocalExecutor::read_events(Worker& worker, Listener& listener) {
  std::string buffer;
  std::string block(1 << 16, '\0');
  while (!closing_) {
    {
      const std::lock_guard lock(mutex_);
      if (worker.deadline && Clock::now() > *worker.deadline) return;
    }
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
    listener.on_exit(worker.job, explain_end(wait_status, worker::JobFolder::of(state_folder_, worker.job)));
  }
  const std::lock_guard lock(mutex_);
  worker.relayed = true;
}

}  // namespace pfem::executors
