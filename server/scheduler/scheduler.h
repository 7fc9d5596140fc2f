#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "server/scheduler/attempt.h"
#include "server/store/job_store.h"

namespace pfem::scheduler {

struct Settings {
  Budget budget;
  int most_crashes = 5;  // in a row, with no new checkpoint between them
  double checkpoint_seconds = 300;
  bool lasting = true;          // as in worker::Assignment
  std::function<double()> now;  // s, and never goes back
  std::function<bool()> disk_is_full;
  // Hears of each change of state after a job's first, once it is stored. It must not call the scheduler.
  std::function<void(const v1::Job&, const v1::Event::StateChange&)> on_state = [](auto&&...) {};
};

// Starts queued jobs while they fit the budget, and records what their workers say. The next job waits until
// it fits, and nothing starts meanwhile, so small jobs cannot starve a large one. It has no thread: it acts
// within the calls that it gets. What it cannot store at once, it stores at a later tick. Thread-safe.
class Scheduler final : public executors::Listener {
 public:
  Scheduler(store::JobStore& jobs, store::OwnerStore& owners, executors::Executor& executor,
            Settings settings)
      : jobs_(jobs),
        owners_(owners),
        executor_(executor),
        settings_(std::move(settings)),
        queue_(owners.default_quota().cores()) {}

  // Call once, before all else. Takes up the jobs that an earlier daemon left.
  absl::Status recover();

  // Call a few times a second, for time limits and retries.
  void tick();

  // As JobStore::create.
  std::vector<absl::StatusOr<v1::Job>> submit(std::span<const store::NewJob> jobs);
  absl::StatusOr<v1::Job> cancel(JobId id);
  absl::StatusOr<v1::Owner> set_quota(const std::string& owner, const v1::Quota& quota);

  // While it drains, no queued job starts.
  void set_draining(bool draining);
  // Drains for good, and has running jobs write a checkpoint and return to the queue. Launches go on.
  void suspend_all();
  // Does nothing more, and leaves running jobs as they are, for the next daemon to recover.
  void retire();

  struct Load {
    Budget in_use;
    int running = 0, queued = 0;
    int launches = 0;  // among the running
    bool draining = false;
  };
  Load load();
  // Why no job starts, in words; empty if they do. Neither waits for a commit.
  std::string held_because() const;
  // The same for one queued job.
  std::string held_because(JobId id);

  void on_events(JobId id, std::vector<v1::Event> events, std::int64_t heard) override;
  void on_exit(JobId id, const executors::Exit& exit) override;

 private:
  FairQueue::Entry entry_for(const v1::Job& job) const;
  void enqueue(const v1::Job& job) { queue_.add(entry_for(job)); }
  void take_up(const v1::Job& job, const worker::Launch& launch);
  void dispatch();
  absl::StatusOr<bool> start_next();
  absl::Status begin(JobId id, Attempt& attempt);
  void start_clock(Attempt& attempt) const;
  void launch(JobId id, Attempt& attempt);
  bool settle(JobId id, Attempt& attempt);
  absl::StatusOr<v1::Job> record(JobId id, const std::vector<v1::Event>& events,
                                 const worker::Launch& launch = {});
  Budget in_use() const;

  store::JobStore& jobs_;
  store::OwnerStore& owners_;
  executors::Executor& executor_;
  const Settings settings_;
  std::atomic<bool> draining_ = false, stopping_ = false;
  std::mutex mutex_;
  FairQueue queue_;
  std::map<JobId, Attempt> attempts_;
  // Either mutex guards the next. This one is never held over a commit.
  std::mutex retirement_mutex_;
  bool retired_ = false;
  bool failing_ = false;  // The last write failed, and the log has said so.
};

}  // namespace pfem::scheduler
