// What the grains know of the fluids, whichever method solves for them.
#pragma once

#include "solver/grains/grain.h"

namespace pfem::grains {

// The fluids at the nodes.
struct Medium {
  void resize(Index nodes) {
    for (auto* values : {&volume, &mass, &size}) values->resize(nodes);
    for (auto* values : {&velocity, &acceleration, &push}) values->resize(nodes);
  }

  int corners = 3;
  std::span<const Index> cells;            // their nodes
  std::vector<double> volume, mass, size;  // The first two are zero at a node without cells.
  std::vector<Point> velocity;
  std::vector<Point> acceleration;  // m/s^2: Du/Dt in the last step
  std::vector<Point> push;          // m/s^2: the grains' part of that
};

// Where a grain is among the fluids. One that is near none has no weights.
struct Site {
  bool is_dry() const { return first == kNoFluid; }

  std::array<Index, 4> nodes{};
  Vecf<4> weights;
  // The nearest surface or interface has `first` behind it, and `second` ahead.
  MaterialId first = kNoFluid, second = kNoFluid;
  float depth = std::numeric_limits<float>::infinity();  // m: of the centre, behind it
  Vecf<3> normal;
};

// In m: a grain's share in a fluid goes from none to all over this depth. That is its own diameter, unless
// the mesh could not place the surface so finely.
inline double wetting_depth(double radius, double size) {
  return std::max(2 * radius, size / 2);
}

}  // namespace pfem::grains
