#pragma once

#include <algorithm>
#include <limits>

#include "solver/base/vec.h"

namespace pfem::geometry {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A box along the axes. It starts out empty.
struct Bounds {
  Point lower{{kInfinity, kInfinity, kInfinity}};
  Point upper{{-kInfinity, -kInfinity, -kInfinity}};

  void include(const Point& point) {
    for (int axis = 0; axis < 3; ++axis) {
      lower[axis] = std::min(lower[axis], point[axis]);
      upper[axis] = std::max(upper[axis], point[axis]);
    }
  }

  Point middle() const { return 0.5 * (lower + upper); }
  // The point at these shares of its sides.
  Point at(Point shares) const {
    for (int axis = 0; axis < 3; ++axis) shares[axis] = std::lerp(lower[axis], upper[axis], shares[axis]);
    return shares;
  }
  double diagonal() const { return norm(upper - lower); }

  // Zero inside.
  double distance(const Point& point) const {
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis)
      sum += square(std::max({lower[axis] - point[axis], point[axis] - upper[axis], 0.0}));
    return std::sqrt(sum);
  }
};

}  // namespace pfem::geometry
