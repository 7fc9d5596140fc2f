// Comparing a run's monitors with those of an earlier one.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "solver/base/history.h"

namespace pfem::batch {

// Reads a monitors.csv, also as a spreadsheet saves it. Errors start with `file_name` and the line.
absl::StatusOr<History> read_monitors(const std::string& bytes, const std::string& file_name);

// A value may be off by the greater of the two.
struct Tolerance {
  // Of the greatest magnitude in the baseline's column, or in any component of its vector.
  double relative = 1e-3;
  double absolute = 1e-9;
};

// Each text is a number or a percentage, as in a case's `expect`. None gives the default.
absl::StatusOr<Tolerance> parse_tolerance(const std::vector<std::string>& texts);

// A sentence for each column of the baseline that the run misses, with its worst point. Steps may differ: the
// run is interpolated to the baseline's times.
std::vector<std::string> compare(const History& run, const History& baseline, const Tolerance& tolerance);

}  // namespace pfem::batch
