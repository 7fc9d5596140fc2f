#include "server/worker/reporter.h"

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <google/protobuf/util/delimited_message_util.h>

#include <cstdio>

#include "common/api.h"
#include "server/worker/snapshots.h"
#include "solver/output/results_folder.h"

namespace pfem::worker {
namespace {

constexpr double kBatchSeconds = 0.1;
constexpr std::size_t kMostValuesPerEvent = 20'000;
// The estimate of the time left forgets a step's pace over about this share of the run.
constexpr double kPaceMemory = 0.2;

}  // namespace

Reporter::Reporter(std::filesystem::path results, double end_time, const std::atomic<bool>& stop_requested)
    : results_(std::move(results)), end_time_(end_time), stop_requested_(stop_requested) {}

double Reporter::elapsed_seconds() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

void Reporter::on_moment(const run::Moment& moment) {
  const double now = elapsed_seconds();
  step_seconds_ = now - std::exchange(last_moment_, now);

  v1::Event::Steps& steps = *steps_.mutable_steps();
  v1::Progress& progress = *steps.mutable_progress();
  progress.set_time(moment.time);
  progress.set_end_time(end_time_);
  progress.set_step(moment.step);
  progress.set_step_size(moment.step_size);
  progress.set_courant(moment.courant);
  progress.set_elapsed_seconds(now);
  if (moment.step > 0) {
    const double kept = std::exp(-moment.step_size / (kPaceMemory * end_time_));
    recent_wall_ = kept * recent_wall_ + step_seconds_;
    recent_simulated_ = kept * recent_simulated_ + moment.step_size;
    progress.set_remaining_seconds((end_time_ - moment.time) * recent_wall_ / recent_simulated_);
  }
  v1::Event::Steps::Row& row = *steps.add_rows();
  row.set_time(moment.time);
  row.mutable_values()->Add(moment.monitors.begin(), moment.monitors.end());
  if (steps.rows_size() * (moment.monitors.size() + 1) > kMostValuesPerEvent) queue_steps();
  if (moment.step == 0) flush();
}

void Reporter::on_snapshot(int index) {
  const auto file = output::VtkReader::open(results_ / output::snapshot_file(index));
  if (!file.ok()) return on_log("warning: " + std::string(file.status().message()));
  v1::Event event;
  *event.mutable_snapshot() = describe_snapshot(index, *file);
  queue_steps();
  queue(event);
}

void Reporter::on_log(const std::string& line) {
  queue_steps();
  queue(common::log_event(line));
}

bool Reporter::should_stop() {
  if (elapsed_seconds() + step_seconds_ > last_flush_ + kBatchSeconds) flush();
  return stop_requested_;
}

void Reporter::finish(const v1::Outcome& outcome) {
  queue_steps();
  queue(common::outcome_event(outcome));
  flush();
}

void Reporter::queue(const v1::Event& event) {
  google::protobuf::io::StringOutputStream stream(&pending_);
  google::protobuf::util::SerializeDelimitedToZeroCopyStream(event, &stream);
}

void Reporter::queue_steps() {
  if (steps_.has_steps()) queue(steps_);
  steps_.Clear();
}

void Reporter::flush() {
  queue_steps();
  // If the daemon is gone, this raises SIGPIPE, which ends the worker as it should.
  std::fwrite(pending_.data(), 1, pending_.size(), stdout);
  std::fflush(stdout);
  pending_.clear();
  last_flush_ = elapsed_seconds();
}

}  // namespace pfem::worker
