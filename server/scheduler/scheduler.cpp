#include "server/scheduler/scheduler.h"

#include <spdlog/spdlog.h>

#include <limits>

#include "absl/strings/str_format.h"
#include "solver/base/status.h"

namespace pfem::scheduler {
namespace {

constexpr int kAll = std::numeric_limits<int>::max();

v1::Outcome cancelled_outcome() {
  v1::Outcome outcome;
  outcome.set_state(v1::Job::CANCELLED);
  return outcome;
}

std::vector<v1::Event> closing_events(const v1::Outcome& outcome) {
  const std::string text =
      outcome.state() == v1::Job::FAILED
          ? "failed " + outcome.failure().message()
          : absl::StrFormat("%s at t = %g s, after %d steps",
                            outcome.state() == v1::Job::SUCCEEDED ? "finished" : "cancelled", outcome.time(),
                            outcome.steps());
  return {common::log_event(text), common::outcome_event(outcome)};
}

}  // namespace

absl::Status Scheduler::recover() {
  const std::lock_guard lock(mutex_);
  PFEM_ASSIGN(const std::vector<JobId> running, store_.in_state(v1::Job::RUNNING, kAll));
  PFEM_ASSIGN(const std::vector<JobId> cancelling, store_.in_state(v1::Job::CANCELLING, kAll));
  for (const JobId id : running) {
    PFEM_TRY(store_
                 .append(id, {common::log_event("the server stopped during the run, which will start again"),
                              common::state_event(v1::Job::QUEUED)})
                 .status());
  }
  for (const JobId id : cancelling) {
    Attempt& attempt = attempts_[id];
    attempt.holds.cores = 1;
    attempt.outcome = ending_of(id, attempt, "");
    attempt.concluding = true;
    launch(id, attempt);
  }
  return absl::OkStatus();
}

void Scheduler::dispatch() {
  const std::lock_guard lock(mutex_);
  dispatch_locked();
}

void Scheduler::retire() {
  const std::lock_guard lock(mutex_);
  retired_ = true;
}

void Scheduler::dispatch_locked() {
  while (!retired_) {
    std::erase_if(attempts_, [&](const auto& entry) {
      const auto& [id, attempt] = entry;
      if (attempt.has_worker) return false;
      const absl::Status status = store_.append(id, closing_events(*attempt.outcome)).status();
      if (status.ok()) {
        spdlog::info("job {}: {}", id, v1::Job::State_Name(attempt.outcome->state()));
      } else {
        spdlog::error("job {}: cannot record its end yet: {}", id, status.ToString());
      }
      return status.ok();
    });
    const absl::StatusOr<bool> started = start_next();
    if (!started.ok()) spdlog::error("cannot start the next job yet: {}", started.status().ToString());
    if (!started.value_or(false)) return;
  }
}

// Only the oldest job may start, so small jobs never starve a large one.
absl::StatusOr<bool> Scheduler::start_next() {
  PFEM_ASSIGN(const std::vector<JobId> oldest, store_.in_state(v1::Job::QUEUED, 1));
  if (oldest.empty()) return false;
  const JobId id = oldest[0];
  PFEM_ASSIGN(const v1::Job job, store_.get(id));
  // The job may have been accepted by a daemon with a larger budget.
  const Budget needs{std::min(job.threads(), budget_.cores),
                     std::min(job.size().memory_bytes(), budget_.memory_bytes)};
  Budget total = needs;
  for (const auto& [other, attempt] : attempts_) {
    total.cores += attempt.holds.cores;
    total.memory_bytes += attempt.holds.memory_bytes;
  }
  if (total.cores > budget_.cores || total.memory_bytes > budget_.memory_bytes) return false;

  const std::string text =
      absl::StrFormat("started on %d %s", needs.cores, needs.cores == 1 ? "thread" : "threads");
  PFEM_TRY(store_.append(id, {common::state_event(v1::Job::RUNNING), common::log_event(text)}).status());
  spdlog::info("job {}: {}", id, text);
  Attempt& attempt = attempts_[id];
  attempt.holds = needs;
  launch(id, attempt);
  return true;
}

// Afterwards the attempt has a worker, or else an outcome.
void Scheduler::launch(JobId id, Attempt& attempt) {
  const absl::StatusOr<v1::CaseSource> source = store_.source(id);
  const absl::Status status =
      source.ok() ? executor_.start({id, attempt.holds.cores, *source, attempt.outcome}, *this)
                  : source.status();
  attempt.has_worker = status.ok();
  if (status.ok() || attempt.outcome) return;
  attempt.outcome =
      common::failed_outcome(absl::IsUnavailable(status) ? v1::Failure::WORKER_DIED : v1::Failure::RESOURCES,
                             absl::StrFormat("before the first step: %s", status.message()));
}

absl::StatusOr<v1::Job> Scheduler::cancel(JobId id) {
  const std::lock_guard lock(mutex_);
  PFEM_ASSIGN(v1::Job job, store_.get(id));
  if (job.state() == v1::Job::QUEUED) {
    PFEM_ASSIGN(job, store_.append(id, closing_events(cancelled_outcome())));
    dispatch_locked();
  } else if (job.state() == v1::Job::RUNNING) {
    PFEM_ASSIGN(job, store_.append(id, {common::state_event(v1::Job::CANCELLING)}));
    if (!retired_) executor_.stop(id);
  }
  return job;
}

void Scheduler::on_events(JobId id, std::vector<v1::Event> events) {
  const std::lock_guard lock(mutex_);
  Attempt& attempt = attempts_.at(id);
  // The outcome waits until the worker is gone: a job in a final state holds no process.
  std::erase_if(events, [&](const v1::Event& event) {
    if (common::is_final(event.state_change().state())) attempt.outcome = event.state_change().outcome();
    return event.has_state_change();
  });
  if (events.empty() || !attempt.lost_events.ok() || retired_) return;
  attempt.lost_events = store_.append(id, std::move(events)).status();
  if (!attempt.lost_events.ok()) executor_.stop(id);
}

v1::Outcome Scheduler::ending_of(JobId id, const Attempt& attempt, const std::string& how) {
  const v1::Job job = store_.get(id).value_or(v1::Job());
  const v1::Progress& progress = job.progress();
  const std::string when =
      job.has_progress() ? absl::StrFormat("after step %d, at t = %g s", progress.step(), progress.time())
                         : "while setting up";
  v1::Outcome outcome =
      common::failed_outcome(v1::Failure::WORKER_DIED, when + ": the worker process " + how);
  if (!attempt.lost_events.ok()) {
    outcome = common::failed_outcome(v1::Failure::RESOURCES,
                                     absl::StrFormat("%s: %s", when, attempt.lost_events.message()));
  }
  if (job.state() == v1::Job::CANCELLING) outcome = cancelled_outcome();
  outcome.set_steps(progress.step());
  outcome.set_time(progress.time());
  outcome.set_wall_seconds(progress.elapsed_seconds());
  return outcome;
}

void Scheduler::on_exit(JobId id, const std::string& how) {
  const std::lock_guard lock(mutex_);
  if (retired_) return;
  Attempt& attempt = attempts_.at(id);
  attempt.has_worker = false;
  if (!attempt.concluding && (!attempt.outcome || !attempt.lost_events.ok())) {
    attempt.outcome = ending_of(id, attempt, how);
    attempt.concluding = true;
    launch(id, attempt);
  }
  dispatch_locked();
}

}  // namespace pfem::scheduler
