#include "solver/run/stepper.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"

namespace pfem::run {
namespace {

constexpr int kDefaultSnapshots = 50;
// The first step is of first order, and knows nothing of how the flow will start; so it is this much shorter.
constexpr double kFirstShare = 1.0 / 16;
// The second-order backward difference is stable while steps grow by less than 1 + sqrt(2).
constexpr double kGreatestGrowth = 2;
// A step may stay as long as the last one while that is at most this factor over the limit.
constexpr double kTolerated = 1.1;
// Times within this share of a step are the same.
constexpr double kSameTime = 1e-6;

// Three times 0.1 becomes 0.3, as the user would write it.
double tidy(double time) {
  return std::strtod(absl::StrFormat("%.14g", time).c_str(), nullptr);
}

}  // namespace

Stepper::Stepper(const problem::Schedule& schedule) : schedule_(schedule) {}

double Stepper::snapshot_time(int index) const {
  const double every = schedule_.snapshot_every.value_or(schedule_.end / kDefaultSnapshots);
  const double time = tidy(index * every);
  return time > schedule_.end - kSameTime * std::min(every, schedule_.end) ? schedule_.end : time;
}

Stepper::Step Stepper::advance(double limit) {
  const double target = snapshot_time(next_snapshot_);
  double end = 0;
  if (schedule_.fixed_step && !schedule_.snapshot_every) {
    // The snapshots fall on the first step that reaches their time.
    constexpr double kSliver = 1e-3;
    end = tidy((std::floor(time_ / *schedule_.fixed_step + kSliver) + 1) * *schedule_.fixed_step);
    if (end > schedule_.end - kSameTime * *schedule_.fixed_step) end = schedule_.end;
  } else {
    double step = std::min(limit, schedule_.longest_step());
    step = time_ == 0 ? kFirstShare * step : std::min(step, kGreatestGrowth * last_step_);
    // Near a snapshot, one more step would shorten all that remain by much, and jolt the pressure.
    if (last_step_ <= std::min(kTolerated * step, schedule_.longest_step()))
      step = std::max(step, last_step_);
    // Equal steps up to the next snapshot, so that none is a sliver.
    const double count = std::ceil((target - time_) / schedule_.fixed_step.value_or(step) - kSameTime);
    end = count <= 1 ? target : tidy(time_ + (target - time_) / count);
  }

  last_step_ = end - time_;
  time_ = end;
  pass_snapshots();
  return {end, target <= end + kSameTime * last_step_};
}

void Stepper::pass_snapshots() {
  while (!finished() && snapshot_time(next_snapshot_) < schedule_.end &&
         snapshot_time(next_snapshot_) <= time_ + kSameTime * last_step_) {
    ++next_snapshot_;
  }
}

void Stepper::exchange_state(Archive& archive) {
  archive.value("time", time_);
  archive.value("last_step", last_step_);
  pass_snapshots();
}

}  // namespace pfem::run
