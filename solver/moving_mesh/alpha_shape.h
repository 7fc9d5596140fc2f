#pragma once

#include "solver/moving_mesh/upkeep.h"

namespace pfem::moving_mesh {

// In sizes: the greatest circumradius of a cell that stays in the fluid.
inline constexpr double kTearingAlpha = 2.2;

template <int Dim>
Triangulation<Dim> triangulate(const Nodes<Dim>& nodes) {
  std::vector<Vec<Dim>> points(nodes.count());
  for (Index node = 0; node < nodes.count(); ++node) points[node] = nodes[node].position;
  return triangulate(points);
}

// Replaces the fluid's nodes by their offspring, and its cells by those of their Delaunay triangulation that
// hold fluid. `dt` is about the next step. The elements are left for the caller to measure.
//
// The plain alpha shape, which keeps all cells below a circumradius, fills every small hollow in the surface
// and tears holes inside. So here a cell keeps what the old mesh had at its centroid, and the circumradius
// only decides where thin sheets tear, and which gaps close that the next step would crush anyway. Those
// are marked as hollow, and that step may still crush them.
template <int Dim>
void remesh(Offspring<Dim> young, const bodies::Surfaces<Dim>& surfaces, double dt, Fluid<Dim>& fluid);

}  // namespace pfem::moving_mesh
