// Gaps between walls that open under water, as beneath a body that lifts off or rolls. No air can get there,
// so the fluid at their mouth is sealed, and upkeep extends it inwards as soon as there is room.
#pragma once

#include "solver/bodies/surfaces.h"
#include "solver/moving_mesh/fluid.h"

namespace pfem::moving_mesh {

// In sizes: half the width of a gap that has no room for cells.
inline constexpr double kCrevice = 0.15;

// Where to look, beyond a face of the fluid with this outward area.
template <int Dim>
Vec<Dim> beyond(const Vec<Dim>& middle, const Vec<Dim>& area, double size) {
  constexpr double kDepth = 0.7;
  return middle + (kDepth * size / std::max(norm(area), std::numeric_limits<double>::min())) * area;
}

// The wall that faces this one across a point.
template <int Dim>
std::optional<bodies::Touch<Dim>> opposite_wall(const bodies::Surfaces<Dim>& surfaces,
                                                const bodies::Touch<Dim>& wall, const Vec<Dim>& point,
                                                double size) {
  constexpr double kFacing = -0.5, kFarthest = 1.2, kBeside = 0.1;
  return surfaces.nearest(point, kFarthest * size, [&](const bodies::Touch<Dim>& other) {
    return dot(other.normal, wall.normal) < kFacing && other.offset() < kBeside * size;
  });
}

// New nodes for the crevices that have room, and for the corners that the mesh cuts off; each with an old
// node beside it. `borders` are by face of the boundary.
template <int Dim>
std::vector<std::pair<Node<Dim>, Index>> fill_crevices(const Fluid<Dim>& fluid,
                                                       const bodies::Surfaces<Dim>& surfaces,
                                                       const std::vector<Border>& borders);

}  // namespace pfem::moving_mesh
