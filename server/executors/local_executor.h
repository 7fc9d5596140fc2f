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
  LocalExecutor(std::filesystem::path worker_program, std::filesystem::path state_folder);
  ~LocalExecutor() override;

  absl::Status start(const Launch& launch, Listener& listener) override;
  void stop(JobId job) override;

 private:
  using Clock = std::chrono::steady_clock;

  struct Worker {
    JobId job = 0;
    common::Child process;
    std::optional<Clock::time_point> deadline;  // for obeying a request to stop
    bool alive = true;                          // Its process id is still its own.
    bool relayed = false;                       // Its thread has nothing left to do.
    std::thread relay;
  };

  void relay(Worker& worker, Listener& listener);
  void read_events(Worker& worker, Listener& listener);

  const std::filesystem::path worker_program_, state_folder_;
  std::mutex mutex_;
  std::list<Worker> workers_;
  std::atomic<bool> closing_ = false;
};

}  // namespace pfem::executors
