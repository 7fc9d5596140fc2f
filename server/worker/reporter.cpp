#include "server/worker/reporter.h"

#include "common/api.h"
#include "common/snapshots.h"
#include "solver/output/history.h"
#include "solver/output/monitors.h"
#include "solver/output/results_folder.h"

namespace pfem::worker {
namespace {

constexpr std::size_t kMostValuesPerEvent = 5000;
// The estimate of the time left forgets a step's pace over about this share of the run.
constexpr double kPaceMemory = 0.2;

}  // namespace

Reporter::Reporter(Tether& tether, std::filesystem::path results, const problem::Problem& problem,
                   const StageClock& clock)
    : tether_(tether),
      results_(std::move(results)),
      problem_(problem),
      clock_(clock),
      checkpoint_seconds_(tether.assignment().checkpoint_seconds()),
      known_rows_(tether.assignment().known_rows()),
      known_snapshots_(tether.assignment().known_snapshots()) {}

double Reporter::seconds_since_start() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

void Reporter::on_resume(const run::Moment& moment, int snapshots) {
  catch_up(moment.step + 1, snapshots);
  last_moment_ = seconds_since_start();
  flush();
}

void Reporter::catch_up(int rows, int snapshots) {
  if (known_rows_ < rows) {
    const History history =
        output::read_history(results_ / output::kMonitorsFile, output::column_names(problem_));
    for (int step = known_rows_; step < std::min(rows, count_of(history.times)); ++step) {
      run::Moment moment{history.times[step], step,
                         history.times[step] - history.times[std::max(step - 1, 0)]};
      for (const std::vector<double>& column : history.values) moment.monitors.push_back(column[step]);
      add_row(moment);
    }
  }
  for (int index = known_snapshots_; index < snapshots; ++index) on_snapshot(index);
}

void Reporter::on_moment(const run::Moment& moment) {
  const double now = seconds_since_start();
  step_seconds_ = now - std::exchange(last_moment_, now);
  if (moment.step > 0) {
    const double kept = std::exp(-moment.step_size / (kPaceMemory * problem_.schedule.end));
    recent_wall_ = kept * recent_wall_ + step_seconds_;
    recent_simulated_ = kept * recent_simulated_ + moment.step_size;
  }
  if (moment.step >= known_rows_) add_row(moment);
  if (moment.step == 0) flush();
}

void Reporter::add_row(const run::Moment& moment) {
  v1::Event::Steps& steps = *steps_.mutable_steps();
  v1::Progress& progress = *steps.mutable_progress();
  progress.set_time(moment.time);
  progress.set_end_time(problem_.schedule.end);
  progress.set_step(moment.step);
  progress.set_step_size(moment.step_size);
  progress.set_courant(moment.courant);
  progress.set_elapsed_seconds(clock_.total_seconds());
  if (recent_simulated_ > 0) {
    progress.set_remaining_seconds((problem_.schedule.end - moment.time) * recent_wall_ / recent_simulated_);
  }
  v1::Event::Steps::Row& row = *steps.add_rows();
  row.set_time(moment.time);
  row.mutable_values()->Add(moment.monitors.begin(), moment.monitors.end());
  known_rows_ = moment.step + 1;
  if (steps.rows_size() * (moment.monitors.size() + 1) > kMostValuesPerEvent) flush();
}

void Reporter::on_snapshot(int index) {
  if (index < known_snapshots_) return;
  known_snapshots_ = index + 1;
  const auto file = output::VtkReader::open(results_ / output::snapshot_file(index));
  if (!file.ok()) return on_log("warning: " + std::string(file.status().message()));
  v1::Event event;
  *event.mutable_snapshot() = common::describe_snapshot(index, *file);
  queue_steps();
  queue(event);
}

void Reporter::on_checkpoint(const run::Moment& moment) {
  v1::Event event;
  event.mutable_checkpoint()->set_time(moment.time);
  event.mutable_checkpoint()->set_step(moment.step);
  queue_steps();
  queue(event);
  flush();
  last_checkpoint_ = last_moment_ = seconds_since_start();
}

void Reporter::on_log(const std::string& line) {
  queue_steps();
  queue(common::log_event(line));
}

run::Order Reporter::next_order() {
  const double now = seconds_since_start();
  if (now + step_seconds_ > last_flush_ + tether_.batch_seconds()) flush();
  if (const Request request = Tether::request(); request != Request::kNone)
    return request == Request::kCancel ? run::Order::kCancel : run::Order::kSuspend;
  if (!last_checkpoint_) last_checkpoint_ = now;
  return now - *last_checkpoint_ > checkpoint_seconds_ ? run::Order::kCheckpoint : run::Order::kGoOn;
}

void Reporter::finish(const v1::Outcome& outcome) {
  flush();
  queue(common::outcome_event(outcome));
  flush();
}

void Reporter::queue(const v1::Event& event) {
  append_event(event, pending_);
}

void Reporter::queue_steps() {
  if (steps_.has_steps()) queue(steps_);
  steps_.Clear();
}

void Reporter::flush() {
  queue_steps();
  tether_.send(pending_);
  pending_.clear();
  last_flush_ = seconds_since_start();
}

}  // namespace pfem::worker
