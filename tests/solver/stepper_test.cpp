#include "solver/run/stepper.h"

#include <gmock/gmock.h>

#include "tests/support/property.h"

namespace pfem::run {
namespace {

using test::any_real;

RC_GTEST_PROP(Stepper, LandsOnEverySnapshotWithinTheLimits, ()) {
  const double end = std::exp(any_real(-8, 8));
  const double every = end * any_real(0.02, 1.5);
  Stepper stepper({.end = end, .snapshot_every = every});
  int snapshots = 0;
  for (double last = end; !stepper.finished();) {
    const double limit = end * any_real(0.003, 0.05);
    const double start = stepper.time();
    const Stepper::Step step = stepper.advance(limit);
    RC_ASSERT(step.end > start);
    RC_ASSERT(step.end - start <=
              1.0001 * std::min({std::max(limit, std::min(last, 1.1 * limit)), 2 * last, end / 50}));
    last = step.end - start;
    if (step.snapshot) RC_ASSERT(std::abs(step.end - std::min(++snapshots * every, end)) < 1e-5 * end);
  }
  RC_ASSERT(stepper.time() == end);
  RC_ASSERT(snapshots == static_cast<int>(std::ceil(end / every - 1e-6)));
}

std::vector<double> ends_of(const problem::Schedule& schedule, bool only_snapshots) {
  std::vector<double> ends;
  for (Stepper stepper(schedule); !stepper.finished();) {
    const Stepper::Step step = stepper.advance(1e-9);
    if (step.snapshot || !only_snapshots) ends.push_back(step.end);
  }
  return ends;
}

TEST(Stepper, KeepsAFixedStepUnlessSnapshotTimesAreGiven) {
  EXPECT_THAT(ends_of({.end = 1, .fixed_step = 0.3}, true), testing::ElementsAre(0.3, 0.6, 0.9, 1));
  EXPECT_EQ(ends_of({.end = 7, .fixed_step = 0.007}, false).size(), 1000);
  EXPECT_EQ(ends_of({.end = 7, .fixed_step = 0.007}, true).size(), 50);
  EXPECT_THAT(ends_of({.end = 1, .fixed_step = 0.3, .snapshot_every = 0.5}, false),
              testing::ElementsAre(0.25, 0.5, 0.75, 1));
}

}  // namespace
}  // namespace pfem::run
