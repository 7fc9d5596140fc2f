#pragma once

#include <string>
#include <vector>

#include "solver/output/expectations.h"

namespace pfem::output {

struct PlotMark {
  const problem::Expectation* expectation;
  bool passed;
};

// One column against time, as SVG. Expectations of a value that the column takes are drawn on it.
std::string plot_svg(const std::vector<double>& times, const std::vector<double>& values, double end,
                     const std::vector<PlotMark>& marks);

}  // namespace pfem::output
