#include "server/executors/local_executor.h"

#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>

#include "server/executors/traces.h"
#include "server/worker/launch_folder.h"
#include "solver/base/files.h"
#include "solver/base/status.h"

namespace pfem::executors {
namespace {

constexpr int kPollMilliseconds = 100;

std::string explain_end(int wait_status, const worker::JobFolder& folder) {
  std::string how = common::describe_end(wait_status);
  if (WIFSIGNALED(wait_status) && WTERMSIG(wait_status) == SIGKILL) {
    how += ", by a person or for want of memory";
  }
  return how + last_words(folder.errors());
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
  // An earlier daemon may have had another executor.
  worker::remove_launches(folder);
  PFEM_TRY(replace_file(folder.assignment(), {assignment.SerializeAsString()}));
  // The log holds one worker's last words.
  std::error_code absent;
  std::filesystem::remove(folder.errors(), absent);
  common::Command command{
      worker_program_, {"--job", folder.root}, common::inherited_environment(), folder.errors()};
  command.environment.emplace_back(kAllocatorSetting);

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
      worker.memory_limit > 0 && common::resident_bytes(worker.process.id) > worker.memory_limit;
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
    if (!events->empty()) listener.on_events(worker.job, *std::move(events), 0);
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
