#pragma once

#include <algorithm>
#include <vector>

#include "solver/base/vec.h"

namespace pfem::mesh {

// Faces within about 40 degrees of each other are one smooth wall; a sharper angle is an edge or a corner.
inline constexpr double kSmoothCosine = 0.75;

// The projector onto the directions along all of the walls with these area vectors.
template <int Dim>
Mat<Dim> along_walls(const std::vector<Vec<Dim>>& areas) {
  std::vector<Vec<Dim>> walls;
  for (const Vec<Dim>& area : areas) {
    const auto same = std::ranges::find_if(walls, [&](const Vec<Dim>& wall) {
      return dot(wall, area) > kSmoothCosine * norm(wall) * norm(area);
    });
    if (same == walls.end()) {
      walls.push_back(area);
    } else {
      *same += area;
    }
  }
  Mat<Dim> along = identity<Dim>();
  for (const Vec<Dim>& wall : walls) {
    constexpr double kAlreadyBlocked = 0.1;
    const Vec<Dim> rest = times(along, (1 / norm(wall)) * wall);
    if (norm(rest) > kAlreadyBlocked) along -= (1 / dot(rest, rest)) * outer(rest, rest);
  }
  return along;
}

}  // namespace pfem::mesh
