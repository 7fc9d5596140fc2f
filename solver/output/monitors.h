#pragma once

#include <string>
#include <vector>

#include "solver/problem/simulation.h"

namespace pfem::output {

struct Column {
  std::string name;  // NAME.COLUMN
  std::string unit;
};

// The columns of all monitors, in the order of the case.
std::vector<Column> columns(const problem::Problem& problem);
std::vector<std::string> column_names(const problem::Problem& problem);

// Their present values.
std::vector<double> read_monitors(const problem::Problem& problem, const problem::Simulation& simulation);

}  // namespace pfem::output
