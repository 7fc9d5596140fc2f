#pragma once

#include <string>

#include "absl/strings/str_cat.h"
#include "solver/base/vec.h"

namespace pfem {

// "(x, y)" or "(x, y, z)", for messages.
template <int N>
std::string describe(const Vec<N>& point, int dimension = N) {
  std::string text = "(";
  for (int axis = 0; axis < dimension; ++axis) absl::StrAppend(&text, axis > 0 ? ", " : "", point[axis]);
  return text + ")";
}

}  // namespace pfem
