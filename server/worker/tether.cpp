#include "server/worker/tether.h"

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/delimited_message_util.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <thread>

#include "common/process.h"
#include "server/worker/launch_folder.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::worker {
namespace {

std::atomic<Request> latest_request = Request::kNone;

class PipeTether final : public Tether {
 public:
  explicit PipeTether(Assignment assignment) : assignment_(std::move(assignment)) {}

  const Assignment& assignment() const override { return assignment_; }
  // If the daemon is gone, this raises SIGPIPE, which ends the worker as it should.
  void send(std::string_view events) override {
    std::fwrite(events.data(), 1, events.size(), stdout);
    std::fflush(stdout);
  }
  // Each batch costs the daemon a commit.
  double batch_seconds() const override { return 0.1; }

 private:
  const Assignment assignment_;
};

class FileTether final : public Tether {
 public:
  FileTether(LaunchFolder launch, Assignment assignment)
      : launch_(std::move(launch)), assignment_(std::move(assignment)) {}

  const Assignment& assignment() const override { return assignment_; }
  // What cannot be written now is tried again with the next.
  void send(std::string_view events) override {
    if (!events.empty()) unsent_.emplace_back(events);
    const auto failed = std::ranges::find_if(
        unsent_, [&](const std::string& batch) { return !launch_.write_batch(batch, position_).ok(); });
    unsent_.erase(unsent_.begin(), failed);
  }
  // And here a round trip to the file server.
  double batch_seconds() const override { return 0.25; }

 private:
  const LaunchFolder launch_;
  const Assignment assignment_;
  std::vector<std::string> unsent_;
  std::int64_t position_ = 0;
};

void listen_to_pipe() {
  for (Request byte = Request::kNone;;) {
    const ssize_t count = read(STDIN_FILENO, &byte, 1);
    if (count > 0) {
      latest_request = byte;
    } else if (count == 0 || errno != EINTR) {
      _exit(EXIT_FAILURE);
    }
  }
}

// It also keeps the memory limit, which not every cluster does.
void listen_to_folder(const LaunchFolder& launch, std::int64_t memory_limit) {
  for (;; std::this_thread::sleep_for(std::chrono::milliseconds(200))) {
    const std::optional<Request> request = launch.request();
    if (!request) _exit(EXIT_FAILURE);
    if (*request != Request::kNone) latest_request = *request;
    if (memory_limit > 0 && common::resident_bytes(getpid()) > memory_limit) {
      launch.report_memory_limit();
      _exit(EXIT_FAILURE);
    }
  }
}

void suspend_on_signal(int) {
  Request none = Request::kNone;
  latest_request.compare_exchange_strong(none, Request::kSuspend);
}

}  // namespace

void append_event(const v1::Event& event, std::string& events) {
  google::protobuf::io::StringOutputStream stream(&events);
  google::protobuf::util::SerializeDelimitedToZeroCopyStream(event, &stream);
}

Request Tether::request() {
  return latest_request;
}

absl::StatusOr<std::unique_ptr<Tether>> tether_by_pipes(const JobFolder& folder) {
  std::thread(listen_to_pipe).detach();
  PFEM_ASSIGN(Assignment assignment, read_assignment(folder.assignment()));
  return std::make_unique<PipeTether>(std::move(assignment));
}

absl::StatusOr<std::unique_ptr<Tether>> tether_by_files(const JobFolder& folder, const std::string& launch) {
  for (const int signal : {SIGTERM, SIGUSR1}) std::signal(signal, suspend_on_signal);
  const LaunchFolder own(folder, launch);
  PFEM_ASSIGN(Assignment assignment, own.claim());
  std::thread(listen_to_folder, own, assignment.limits().memory_bytes()).detach();
  auto tether = std::make_unique<FileTether>(own, std::move(assignment));
  // The first event tells the daemon that the job has left the cluster's queue.
  const char* id = std::getenv("SLURM_JOB_ID");
  std::string greeting;
  append_event(common::log_event(printable("runs on " + common::host_name() +
                                               (id != nullptr ? std::string(", as Slurm's job ") + id : ""),
                                           200)),
               greeting);
  tether->send(greeting);
  return tether;
}

}  // namespace pfem::worker
