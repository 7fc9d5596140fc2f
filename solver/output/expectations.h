#pragma once

#include <optional>
#include <string>

#include "solver/output/history.h"
#include "solver/problem/problem.h"

namespace pfem::output {

struct Verdict {
  std::string description;
  bool passed = false;
  std::optional<double> actual;
  std::string note;      // why there is no actual value
  std::string quantity;  // the start of the description: what was taken
};

// The history is a line through its rows. A window defaults to the planned run, up to `end`, so a run that
// stopped early does not pass on what it has.
Verdict judge(const problem::Expectation& expectation, const History& history, double end);

// A range of values that an expectation accepts, or a bound, over a span of time.
struct Target {
  double from, to, low, high;
};

// Where it lies on a plot of its column. One that tests no value which the column takes has no place there.
std::vector<Target> targets_of(const problem::Expectation& expectation, double end);

}  // namespace pfem::output
