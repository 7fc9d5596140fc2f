#pragma once

#include <string>
#include <vector>

#include "solver/solids/shape.h"

namespace pfem::solids {

// A warning for each material of which a good part is less than two cells thick. The fluid on its two sides
// then shares nodes, and leaks through.
template <int Dim>
std::vector<std::string> warn_of_thinness(const Shape<Dim>& shape, const problem::Problem& problem);

}  // namespace pfem::solids
