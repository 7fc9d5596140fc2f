#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "server/executors/executor.h"
#include "server/store/job_store.h"

namespace pfem::scheduler {

using common::JobId;

struct Budget {
  int cores = 1;
  std::int64_t memory_bytes = 0;
};

// Starts queued jobs in order while they fit the budget, and records what their workers say. It has no thread
// and no clock: it acts within the calls that it gets. Thread-safe.
class Scheduler final : public executors::Listener {
 public:
  Scheduler(store::JobStore& store, executors::Executor& executor, Budget budget)
      : store_(store), executor_(executor), budget_(budget) {}

  // Call once, before all else. Jobs that an earlier daemon left running go back to the queue.
  absl::Status recover();

  // Call when a job has been queued, and now and then to retry what the store refused.
  void dispatch();

  absl::StatusOr<v1::Job> cancel(JobId id);

  // Starts nothing more, and leaves running jobs as they are, for the next daemon to recover.
  void retire();

  void on_events(JobId id, std::vector<v1::Event> events) override;
  void on_exit(JobId id, const std::string& how) override;

 private:
  struct Attempt {
    Budget holds;
    bool has_worker = false;
    bool concluding = false;             // Its worker only writes up an earlier one's run.
    std::optional<v1::Outcome> outcome;  // recorded once the worker is gone
    absl::Status lost_events;
  };

  void dispatch_locked();
  absl::StatusOr<bool> start_next();
  void launch(JobId id, Attempt& attempt);
  v1::Outcome ending_of(JobId id, const Attempt& attempt, const std::string& how);

  store::JobStore& store_;
  executors::Executor& executor_;
  const Budget budget_;
  std::mutex mutex_;
  std::map<JobId, Attempt> attempts_;
  bool retired_ = false;
};

}  // namespace pfem::scheduler
