#include "server/scheduler/attempt.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "solver/base/text.h"

namespace pfem::scheduler {

std::string Attempt::when() const {
  if (!job.has_progress()) return "while setting up";
  return absl::StrFormat("after step %d, at t = %g s", job.progress().step(), job.progress().time());
}

// A cluster has taken its node back. Without progress that could go on for ever, and counts as a crash.
bool Attempt::has_yielded() const {
  return !interrupted && said && said->state() == v1::Job::QUEUED &&
         said->resumed_from() < job.checkpoint().time();
}

std::optional<v1::Outcome> Attempt::find_ending(int most_crashes) const {
  if (said_final()) return said;
  v1::Outcome outcome = said.value_or(v1::Outcome());
  const auto fail = [&](v1::Failure::Cause cause, const std::string& reason) {
    outcome.MergeFrom(common::failed_outcome(cause, when() + ": " + reason));
  };
  if (cancelled) {
    outcome.set_state(v1::Job::CANCELLED);
  } else if (exit.passed_memory_limit) {
    fail(v1::Failure::LIMIT, "its memory passed the limit of " + bytes_text(job.limits().memory_bytes()));
  } else if (!exit.refusal.empty()) {
    fail(v1::Failure::RESOURCES, exit.refusal);
  } else if (out_of_disk) {
    fail(v1::Failure::RESOURCES, "the disk is full");
  } else if (out_of_time) {
    fail(v1::Failure::LIMIT,
         absl::StrCat("it reached its wall-time limit of ", job.limits().wall_seconds(), " s"));
  } else if (has_crashed() && job.crashes() + 1 >= most_crashes) {
    fail(v1::Failure::WORKER_DIED,
         absl::StrCat("the worker process ", exit.how, "; that reaches the limit of ", most_crashes,
                      most_crashes == 1 ? " crash" : " crashes in a row"));
  } else {
    return std::nullopt;
  }
  outcome.set_steps(job.progress().step());
  outcome.set_time(job.progress().time());
  outcome.set_snapshots(job.snapshot_count());
  if (!said) outcome.set_wall_seconds(job.progress().elapsed_seconds());
  return outcome;
}

std::vector<v1::Event> Attempt::requeue_events() const {
  v1::Event queued = common::state_event(v1::Job::QUEUED);
  queued.mutable_state_change()->set_crashed(has_crashed());
  const std::string cause = has_crashed()
                                ? absl::StrCat("warning: ", when(), ": the worker process ", exit.how)
                            : has_yielded() ? when() + ": its time on the node is over"
                                            : "interrupted by the server";
  return {queued, common::log_event(cause + "; the job will resume")};
}

std::vector<v1::Event> Attempt::closing_events() const {
  const v1::Outcome outcome = (said_final() ? said : ending).value_or(v1::Outcome());
  const std::string text =
      outcome.state() == v1::Job::FAILED
          ? "failed " + outcome.failure().message()
          : absl::StrFormat("%s at t = %g s, after %d steps",
                            outcome.state() == v1::Job::SUCCEEDED ? "finished" : "cancelled", outcome.time(),
                            outcome.steps());
  v1::Event last = common::outcome_event(outcome);
  last.mutable_state_change()->set_stored_bytes(exit.stored_bytes);
  return {common::log_event(text), last};
}

double Attempt::grace_seconds() const {
  constexpr double kLeastSeconds = 5;
  constexpr double kMeanSteps = 5;
  // Of the job's memory, on a slow disk: a checkpoint and a snapshot take about a third of it.
  constexpr double kBytesPerSecond = 50e6;
  return kLeastSeconds + kMeanSteps * job.progress().elapsed_seconds() / std::max(job.progress().step(), 1) +
         static_cast<double>(job.size().memory_bytes()) / kBytesPerSecond;
}

}  // namespace pfem::scheduler
