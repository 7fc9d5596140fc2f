#include "server/store/job_record.h"

#include "absl/strings/str_cat.h"
#include "common/api.h"

namespace pfem::store {
namespace {

bool may_enter(v1::Job::State from, v1::Job::State to) {
  switch (to) {
    case v1::Job::QUEUED:
      return from == v1::Job::STATE_UNSPECIFIED || from == v1::Job::RUNNING;
    case v1::Job::RUNNING:
      return from == v1::Job::QUEUED;
    case v1::Job::CANCELLING:
      return from != v1::Job::CANCELLING;
    default:
      return common::is_final(to);
  }
}

void apply_state(const v1::Event& event, v1::Job& job) {
  const v1::Event::StateChange& change = event.state_change();
  job.set_state(change.state());
  if (change.crashed()) job.set_crashes(job.crashes() + 1);
  if (change.state() == v1::Job::RUNNING) {
    *job.mutable_start_time() = event.create_time();
    job.set_attempts(job.attempts() + 1);
  } else if (common::is_final(change.state())) {
    *job.mutable_end_time() = event.create_time();
    *job.mutable_outcome() = change.outcome();
    job.set_snapshot_count(change.outcome().snapshots());
    job.set_stored_bytes(change.stored_bytes());
  }
}

double seconds_between(const google::protobuf::Timestamp& first, const google::protobuf::Timestamp& second) {
  return static_cast<double>(second.seconds() - first.seconds()) + 1e-9 * (second.nanos() - first.nanos());
}

}  // namespace

absl::Status apply_event(v1::Event& event, v1::Job& job) {
  if (common::is_final(job.state())) {
    return absl::FailedPreconditionError(absl::StrCat("job ", common::id_of(job), " has ended"));
  }
  if (event.has_state_change() && !may_enter(job.state(), event.state_change().state())) {
    return absl::FailedPreconditionError(
        absl::StrCat("job ", common::id_of(job), " is ", v1::Job::State_Name(job.state())));
  }
  // A change of state may be the first event after hours without a daemon.
  if (job.state() == v1::Job::RUNNING && !event.has_state_change()) {
    job.set_run_seconds(job.run_seconds() +
                        std::max(0.0, seconds_between(job.update_time(), event.create_time())));
  }
  *job.mutable_update_time() = event.create_time();
  job.set_last_event(job.last_event() + 1);
  event.set_number(job.last_event());

  if (event.has_state_change()) apply_state(event, job);
  if (event.has_snapshot()) job.set_snapshot_count(event.snapshot().index() + 1);
  if (event.has_steps()) *job.mutable_progress() = event.steps().progress();
  if (event.steps().rows_size() > 0) *job.mutable_monitor_values() = event.steps().rows().rbegin()->values();
  if (event.has_checkpoint()) {
    if (event.checkpoint().step() > job.checkpoint().step()) job.clear_crashes();
    *job.mutable_checkpoint() = event.checkpoint();
  }
  return absl::OkStatus();
}

}  // namespace pfem::store
