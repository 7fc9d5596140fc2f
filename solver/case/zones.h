#pragma once

#include "solver/case/values.h"

namespace pfem::cases {

// The room that a shape has for grains. Its volume is sampled, to within about half a percent. The regions
// and the bodies must be known.
problem::Zone check_zone(const v1::Shape& shape, const std::string& owner, Values& values,
                         const problem::Problem& problem);

// The domain, less the bodies and the bed at time zero.
std::function<bool(const Point&)> open_space(const problem::Problem& problem);

}  // namespace pfem::cases
