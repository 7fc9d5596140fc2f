#pragma once

#include <vector>

#include "solver/mesh/mesh.h"

namespace pfem::moving_mesh {

template <int Dim>
struct Triangulation {
  std::vector<mesh::Cell<Dim>> cells;       // positively oriented
  std::vector<mesh::Cell<Dim>> neighbours;  // by side: a cell, or -1
};

// The Delaunay triangulation, less the cells whose circumsphere is far larger than the set of points. Of
// points that coincide, only one is used.
template <int Dim>
Triangulation<Dim> triangulate(const std::vector<Vec<Dim>>& points);

}  // namespace pfem::moving_mesh
