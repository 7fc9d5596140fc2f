#include "server/scheduler/scheduler.h"

#include <limits>

#include "absl/strings/str_cat.h"
#include "server/log/log.h"
#include "solver/base/text.h"

namespace pfem::scheduler {
namespace {

// The write-up of a job that holds no cores runs outside the budget, so that a cancel never waits in the
// queue.
constexpr int kMostWriteUps = 2;
constexpr int kPage = 1000;
// A job whose events cannot be stored goes on until it has this many waiting.
constexpr std::size_t kLongestBacklog = 100;

// The estimate of a job's memory may be low, and a cluster kills what passes its reservation.
std::int64_t bytes_to_reserve(const v1::Job& job, const v1::Limits& asked) {
  constexpr std::int64_t kSpareBytes = 200'000'000;
  return asked.memory_bytes() > 0 ? asked.memory_bytes() : job.size().memory_bytes() * 3 / 2 + kSpareBytes;
}

std::vector<v1::Event> start_events(int cores) {
  return {common::state_event(v1::Job::RUNNING),
          common::log_event("started on " + count_text(cores, "thread"))};
}

double seconds_left(const v1::Job& job) {
  const double limit = job.limits().wall_seconds();
  return limit > 0 ? std::max(limit - job.run_seconds(), 1e-3) : 0;
}

}  // namespace

absl::Status Scheduler::recover() {
  const std::lock_guard lock(mutex_);
  PFEM_ASSIGN(const auto owners, owners_.list("", std::numeric_limits<int>::max()));
  for (const v1::Owner& owner : owners.items)
    queue_.set_core_quota(owner.owner(), owner.effective_quota().cores());

  PFEM_ASSIGN(auto launches, jobs_.take_up_launches());
  std::vector<v1::Job> launched;
  for (const v1::Job::State state : {v1::Job::QUEUED, v1::Job::RUNNING, v1::Job::CANCELLING}) {
    v1::JobFilter filter;
    filter.add_states(state);
    for (JobId before = std::numeric_limits<JobId>::max(); before > 0;) {
      PFEM_ASSIGN(const auto page, jobs_.list(filter, before, kPage));
      for (const v1::Job& job : page.items) {
        launches.contains(common::id_of(job)) ? launched.push_back(job) : take_up(job, {});
      }
      before = page.more ? common::id_of(page.items.back()) : 0;
    }
  }
  if (!executor_.take_up(launches, *this)) launches.clear();
  for (const v1::Job& job : launched) take_up(job, launches[common::id_of(job)]);
  return absl::OkStatus();
}

void Scheduler::take_up(const v1::Job& job, const worker::Launch& launch) {
  const bool goes_on = !launch.name.empty();
  if (job.state() == v1::Job::QUEUED && !goes_on) return enqueue(job);
  const JobId id = common::id_of(job);
  Attempt& attempt = attempts_[id] = {.job = job,
                                      .has_worker = goes_on,
                                      .cancelled = job.state() == v1::Job::CANCELLING,
                                      .interrupted = !goes_on,
                                      .launch = launch};
  if (!goes_on) return;
  log::info("taken up again, as " + launch.name, id);
  const FairQueue::Entry entry = entry_for(job);
  attempt.holds = entry.needs;
  queue_.start(entry, settings_.now());
  if (job.state() == v1::Job::RUNNING) start_clock(attempt);
  if (attempt.cancelled) executor_.stop(id, worker::Request::kCancel, attempt.grace_seconds());
}

FairQueue::Entry Scheduler::entry_for(const v1::Job& job) const {
  // The job may have been accepted by a daemon with a larger budget.
  const Budget needs{std::min(job.threads(), settings_.budget.cores),
                     std::min(job.size().memory_bytes(), settings_.budget.memory_bytes)};
  return {common::id_of(job), job.owner(), job.priority(), job.attempts() > 0, needs};
}

// The commit is made outside the lock, so that workers can share it. If a cancel gets in between, the store
// will refuse to start the job.
std::vector<absl::StatusOr<v1::Job>> Scheduler::submit(std::span<const store::NewJob> jobs) {
  std::vector<absl::StatusOr<store::JobStore::Created>> results = jobs_.create(jobs);
  std::vector<absl::StatusOr<v1::Job>> answers;
  const std::lock_guard lock(mutex_);
  for (auto& created : results) {
    if (created.ok() && created->is_new) {
      log::info("queued for " + created->job.owner(), common::id_of(created->job));
      enqueue(created->job);
    }
    created.ok() ? answers.emplace_back(std::move(created->job)) : answers.emplace_back(created.status());
  }
  dispatch();
  return answers;
}

absl::StatusOr<v1::Job> Scheduler::cancel(JobId id) {
  const std::lock_guard lock(mutex_);
  PFEM_ASSIGN(v1::Job job, jobs_.get(id));
  if (job.state() != v1::Job::QUEUED && job.state() != v1::Job::RUNNING) return job;
  if (job.attempts() == 0 && !attempts_.contains(id)) {
    Attempt unstarted{.job = job, .cancelled = true};
    unstarted.ending = unstarted.find_ending(settings_.most_crashes);
    PFEM_ASSIGN(job, record(id, unstarted.closing_events()));
  } else {
    PFEM_ASSIGN(job, record(id, {common::state_event(v1::Job::CANCELLING)}));
    Attempt& attempt = attempts_[id];
    attempt.job = job;
    attempt.cancelled = true;
    if (attempt.has_worker && !attempt.ending && !retired_)
      executor_.stop(id, worker::Request::kCancel, attempt.grace_seconds());
  }
  queue_.remove(job.owner(), id);
  dispatch();
  return job;
}

absl::StatusOr<v1::Owner> Scheduler::set_quota(const std::string& owner, const v1::Quota& quota) {
  const std::lock_guard lock(mutex_);
  PFEM_ASSIGN(v1::Owner changed, owners_.set_quota(owner, quota));
  queue_.set_core_quota(owner, changed.effective_quota().cores());
  dispatch();
  return changed;
}

void Scheduler::tick() {
  const std::lock_guard lock(mutex_);
  if (retired_) return;
  // A job that writes little could go on, and its events would use up the space that deletes need.
  const bool disk_is_full = !attempts_.empty() && settings_.disk_is_full();
  for (auto& [id, attempt] : attempts_) {
    if (!attempt.has_worker || attempt.ending || attempt.job.state() == v1::Job::QUEUED) continue;
    attempt.out_of_time = attempt.deadline > 0 && settings_.now() >= attempt.deadline;
    attempt.out_of_disk |= disk_is_full;
    if (attempt.out_of_time || disk_is_full)
      executor_.stop(id, worker::Request::kSuspend, attempt.grace_seconds());
  }
  dispatch();
}

void Scheduler::set_draining(bool draining) {
  const std::lock_guard lock(mutex_);
  draining_ = draining;
  dispatch();
}

void Scheduler::suspend_all() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  for (auto& [id, attempt] : attempts_) {
    if (!attempt.has_worker || !attempt.launch.name.empty()) continue;
    attempt.interrupted = true;
    executor_.stop(id, worker::Request::kSuspend, attempt.grace_seconds());
  }
}

void Scheduler::retire() {
  const std::scoped_lock lock(mutex_, retirement_mutex_);
  retired_ = true;
}

Scheduler::Load Scheduler::load() {
  const std::lock_guard lock(mutex_);
  Load load{.in_use = in_use(), .queued = queue_.size(), .draining = draining_ || stopping_};
  for (const auto& [id, attempt] : attempts_) {
    if (!attempt.has_worker) continue;
    ++load.running;
    if (!attempt.launch.name.empty()) ++load.launches;
  }
  return load;
}

std::string Scheduler::held_because() const {
  if (stopping_) return "the server is stopping";
  if (draining_) return "the server is draining";
  return settings_.disk_is_full() ? "the server's disk is full" : "";
}

std::string Scheduler::held_because(JobId id) {
  const std::lock_guard lock(retirement_mutex_);
  const std::string reason = retired_ ? "" : executor_.held_because(id);
  return reason.empty() ? held_because() : reason;
}

Budget Scheduler::in_use() const {
  Budget total;
  for (const auto& [id, attempt] : attempts_) {
    total.cores += attempt.holds.cores;
    total.memory_bytes += attempt.holds.memory_bytes;
  }
  return total;
}

absl::StatusOr<v1::Job> Scheduler::record(JobId id, const std::vector<v1::Event>& events,
                                          const worker::Launch& launch) {
  const auto line = std::ranges::find_if(events, &v1::Event::has_log);
  const std::string text = line == events.end() ? "cancelling" : line->log().text();
  absl::StatusOr<v1::Job> job = jobs_.append(id, events, launch);
  if (job.ok()) {
    for (const v1::Event& event : events) {
      if (event.has_state_change()) settings_.on_state(*job, event.state_change());
    }
    constexpr std::string_view kWarning = "warning: ";
    text.starts_with(kWarning) ? log::warning(text.substr(kWarning.size()), id) : log::info(text, id);
  } else if (!failing_) {
    log::error(absl::StrCat("cannot record '", text, "': ", job.status().message()), id);
  }
  failing_ = !job.ok();
  return job;
}

void Scheduler::dispatch() {
  do {
    if (retired_) return;
    for (auto entry = attempts_.begin(); entry != attempts_.end();) {
      auto& [id, attempt] = *entry;
      const bool is_over = !attempt.has_worker && settle(id, attempt);
      if (is_over) queue_.release(attempt.job.owner(), attempt.holds.cores, settings_.now());
      entry = is_over ? attempts_.erase(entry) : std::next(entry);
    }
  } while (start_next().value_or(false));
}

// Returns whether the queue has changed.
absl::StatusOr<bool> Scheduler::start_next() {
  const Budget used = in_use();
  if (used.cores >= settings_.budget.cores) return false;
  const std::optional<FairQueue::Entry> next = queue_.next(settings_.now());
  if (!next || used.cores + next->needs.cores > settings_.budget.cores ||
      used.memory_bytes + next->needs.memory_bytes > settings_.budget.memory_bytes ||
      !held_because().empty()) {
    return false;
  }
  // A launch's job stays queued until its worker is heard from.
  const worker::Launch named{executor_.name_launch(next->id)};
  const absl::StatusOr<v1::Job> job =
      record(next->id,
             named.name.empty() ? start_events(next->needs.cores)
                                : std::vector{common::log_event("handed to the cluster, as " + named.name)},
             named);
  if (absl::IsFailedPrecondition(job.status()) || absl::IsNotFound(job.status())) {
    queue_.remove(next->owner, next->id);
    return true;
  }
  if (!job.ok()) return job.status();

  queue_.start(*next, settings_.now());
  Attempt& attempt = attempts_[next->id] = {.job = *job, .holds = next->needs, .launch = named};
  if (named.name.empty()) start_clock(attempt);
  launch(next->id, attempt);
  return true;
}

void Scheduler::start_clock(Attempt& attempt) const {
  if (const double left = seconds_left(attempt.job); left > 0) attempt.deadline = settings_.now() + left;
}

// Records that a launch has left the cluster's queue, unless that is known or it was cancelled.
absl::Status Scheduler::begin(JobId id, Attempt& attempt) {
  if (attempt.job.state() != v1::Job::QUEUED) return absl::OkStatus();
  PFEM_ASSIGN(attempt.job, record(id, start_events(attempt.holds.cores)));
  start_clock(attempt);
  return absl::OkStatus();
}

// A worker that cannot start is one that died at once.
void Scheduler::launch(JobId id, Attempt& attempt) {
  const v1::Job& job = attempt.job;
  worker::Assignment assignment;
  assignment.set_job(id);
  assignment.set_parent_job(common::parse_job_name(job.parent_job()).value_or(0));
  assignment.set_threads(std::max(attempt.holds.cores, 1));
  *assignment.mutable_limits() = job.limits();
  assignment.set_known_rows(job.has_progress() ? job.progress().step() + 1 : 0);
  assignment.set_known_snapshots(job.snapshot_count());
  assignment.set_checkpoint_seconds(settings_.checkpoint_seconds);
  assignment.set_lasting(settings_.lasting);
  assignment.set_launch(attempt.launch.name);
  assignment.set_seconds_left(seconds_left(job));
  if (attempt.ending) *assignment.mutable_ending() = *attempt.ending;

  const absl::StatusOr<v1::Job> inputs = jobs_.inputs(id);
  if (inputs.ok()) {
    *assignment.mutable_source() = inputs->source();
    assignment.set_reserved_bytes(bytes_to_reserve(job, inputs->limits()));
  }
  const absl::Status status = inputs.ok() ? executor_.start(assignment, *this) : inputs.status();
  attempt.has_worker = status.ok();
  attempt.said.reset();

  if (!status.ok()) attempt.exit.how = absl::StrCat("could not start: ", status.message());
}

// Takes an attempt without a worker as far as it can go. Returns whether it is over.
bool Scheduler::settle(JobId id, Attempt& attempt) {
  if (!begin(id, attempt).ok()) return false;
  if (!attempt.backlog.empty()) {
    absl::StatusOr<v1::Job> job = jobs_.append(id, attempt.backlog, attempt.launch);
    if (!job.ok()) return false;
    attempt.job = *std::move(job);
    attempt.backlog.clear();
  }
  attempt.launch = {};
  if (!attempt.ending) {
    attempt.ending = attempt.find_ending(settings_.most_crashes);
    attempt.written_up = attempt.said_final() || (attempt.job.attempts() == 0 && !attempt.job.has_progress());
  }
  if (!attempt.ending) {
    const absl::StatusOr<v1::Job> job = record(id, attempt.requeue_events());
    if (job.ok()) enqueue(*job);
    return job.ok();
  }
  if (!attempt.written_up) {
    const auto is_outside = [](const auto& entry) {
      return entry.second.has_worker && entry.second.holds.cores == 0;
    };
    if (attempt.holds.cores == 0 && std::ranges::count_if(attempts_, is_outside) >= kMostWriteUps)
      return false;
    attempt.written_up = true;
    launch(id, attempt);
  }
  return !attempt.has_worker && record(id, attempt.closing_events()).ok();
}

void Scheduler::on_events(JobId id, std::vector<v1::Event> events, std::int64_t heard) {
  std::unique_lock lock(mutex_);
  // It stays in the map until on_exit().
  Attempt& attempt = attempts_.at(id);
  std::vector<v1::Event> unstored = std::exchange(attempt.backlog, {});
  const bool is_retry = !unstored.empty();
  for (v1::Event& event : events) {
    // The outcome waits until the worker is gone: a job in a final state holds no process.
    if (event.has_state_change()) {
      attempt.said = event.state_change().outcome();
    } else {
      unstored.push_back(std::move(event));
    }
  }
  if (unstored.empty() || retired_) return;

  attempt.launch.heard = heard;
  const worker::Launch launch = attempt.launch;
  const absl::Status begun = begin(id, attempt);
  // Outside the lock, so that workers can share a commit.
  lock.unlock();
  absl::StatusOr<v1::Job> job = begun.ok() ? jobs_.append(id, unstored, launch) : begun;
  lock.lock();
  if (job.ok()) {
    attempt.job = *std::move(job);
    return;
  }
  if (!is_retry) log::error(absl::StrCat("cannot record its progress yet: ", job.status().message()), id);
  attempt.backlog = std::move(unstored);
  if (attempt.backlog.size() > kLongestBacklog && !retired_) {
    attempt.interrupted = true;
    executor_.stop(id, worker::Request::kSuspend, attempt.grace_seconds());
  }
}

void Scheduler::on_exit(JobId id, const executors::Exit& exit) {
  const std::lock_guard lock(mutex_);
  Attempt& attempt = attempts_.at(id);
  attempt.has_worker = false;
  attempt.exit = exit;
  dispatch();
}

}  // namespace pfem::scheduler
