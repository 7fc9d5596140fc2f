#pragma once

#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <thread>

#include "server/executors/slurm.h"

namespace pfem::executors {

// Gets batch jobs into Slurm and finds out what became of them, on a thread of its own, however Slurm's
// commands fail. Jobs are known by their unique names. After a doubtful submit it looks the name up before it
// submits again; a failed look-up proves nothing. Thread-safe.
class SlurmTracker {
 public:
  struct Fate {
    std::string id;
    std::string state;    // as Slurm last listed it; empty if it is listed no more
    std::string refusal;  // if no node can hold it
  };

  // It cancels all of this user's jobs that have the prefix and are not tracked.
  SlurmTracker(Slurm slurm, std::string prefix) : slurm_(std::move(slurm)), prefix_(std::move(prefix)) {}

  // Call once the jobs of an earlier daemon have been added.
  void start();

  void add(BatchJob job, bool may_be_submitted);
  // It has been seen to run, so it is never submitted again.
  void mark_begun(const std::string& name);
  // One that has finished its work gets time to end by itself.
  void drop(const std::string& name, bool has_finished);

  // Nothing while it may still run.
  std::optional<Fate> fate(const std::string& name) const;
  // Continues "it waits, since".
  std::string held_because(const std::string& name) const;

 private:
  using Clock = std::chrono::steady_clock;
  enum class Phase { kUnsent, kDoubtful, kSubmitted };

  struct Entry {
    BatchJob job;
    Phase phase = Phase::kUnsent;
    bool has_begun = false;
    std::uint64_t rank = 0;  // Submits go in the order of the adds.
    std::string id, reason, trouble;
    int failures = 0;
    Clock::time_point next_submit;
    std::optional<Fate> fate;
  };

  Clock::duration polls(double count) const;
  void work(const std::stop_token& stop);
  Entry* next_to_submit();
  void submit(const BatchJob& job, const std::stop_token& stop);
  void survey(const std::stop_token& stop);
  void update(Entry& entry, bool had_begun, const std::vector<Listing>& own,
              std::vector<std::string>& surplus);
  void note(const absl::Status& status, std::string& trouble);

  const Slurm slurm_;
  const std::string prefix_;
  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  std::map<std::string, Entry> entries_;
  std::map<std::string, Clock::time_point> spared_until_;
  std::uint64_t adds_ = 0;
  bool may_have_strays_ = true;
  std::string list_trouble_, submit_trouble_, cancel_trouble_;
  std::jthread thread_;
};

}  // namespace pfem::executors
