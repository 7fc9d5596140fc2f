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

}  // namespace pfem::output
