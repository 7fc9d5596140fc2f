#pragma once

#include "server/executors/local_executor.h"
#include "server/executors/slurm_tracker.h"
#include "server/worker/launch_folder.h"

namespace pfem::executors {

// Runs each worker as a Slurm job, which outlasts the daemon. Events and requests pass through its launch
// folder, so they need nothing of Slurm, and what the worker wrote there counts above what Slurm says.
// Write-ups run on this machine, so that a cancel never waits in Slurm's queue.
class SlurmExecutor final : public Executor {
 public:
  // The nodes must see `jobs_folder` at the same path.
  SlurmExecutor(Slurm slurm, const std::filesystem::path& worker_program,
                const std::filesystem::path& jobs_folder);

  std::string name_launch(JobId job) override;
  bool take_up(const std::map<JobId, worker::Launch>& launches, Listener& listener) override;
  absl::Status start(const worker::Assignment& assignment, Listener& listener) override;
  void stop(JobId job, worker::Request request, double grace_seconds) override;
  std::string held_because(JobId job) const override;

 private:
  using Clock = std::chrono::steady_clock;

  struct Stop {
    worker::Request request;
    Clock::time_point deadline;
  };
  // Only the relay's thread changes it.
  struct Watched {
    JobId job = 0;
    worker::Launch launch;
    worker::LaunchFolder folder;
    std::int64_t reserved_bytes = 0, limit_bytes = 0;
    bool is_lost = false;  // The daemon ended before the launch was offered, or after it was removed.
    bool was_asked = false, has_finished = false;
  };

  void watch(const worker::Assignment& assignment, const worker::Launch& launch, bool is_new);
  void relay(Listener& listener, const std::stop_token& stop);
  bool read_events(Watched& watched, Listener& listener);
  std::optional<Exit> attend(Watched& watched, Listener& listener);
  Exit explain(const Watched& watched, const SlurmTracker::Fate& fate);

  const std::filesystem::path worker_program_, jobs_folder_;
  const std::string prefix_;  // of the names of its Slurm jobs
  LocalExecutor local_;
  SlurmTracker tracker_;
  mutable std::mutex mutex_;
  std::map<JobId, Watched> watched_;
  std::map<JobId, Stop> stops_;
  std::map<JobId, std::int64_t> outgrown_bytes_;  // what Slurm found too little for the job's last launch
  std::jthread relay_;
};

}  // namespace pfem::executors
