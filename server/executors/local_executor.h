#pragma once

#include <atomic>
#include <chrono>
#include <filesystem>
#include <list>
#include <mutex>
#include <thread>

#include "common/process.h"
#include "server/executors/executor.h"

namespace pfem::executors {

// Runs each worker as a child process, with a thread that relays its events.
class LocalExecutor final : public Executor {
 public:
  // Each job gets a folder in `jobs_folder`, which lies directly in the state folder.
  LocalExecutor(std::filesystem::path worker_program, std::filesystem::path jobs_folder);
  ~LocalExecutor() override;

  absl::Status start(const worker::Assignment& assignment, Listener& listener) override;
  void stop(JobId job, worker::Request request, double grace_seconds) override;

 private:
  using Clock = std::chrono::steady_clock;

  struct Worker {
    JobId job = 0;
    common::Child process;
    std::int64_t memory_limit = 0;  // zero for none
    bool passed_memory_limit = false;
    std::optional<Clock::time_point> deadline;  // for obeying a request to stop
    bool alive = true;                          // Its process id is still its own.
    bool relayed = false;                       // Its thread has nothing left to do.
    std::thread relay;
  };

  bool must_end(Worker& worker);
  void relay(Worker& worker, Listener& listener);
  void read_events(Worker& worker, Listener& listener);

  const std::filesystem::path worker_program_, jobs_folder_;
  std::mutex mutex_;
  std::list<Worker> workers_;
  std::atomic<bool> closing_ = false;
};

}  // namespace pfem::executors
