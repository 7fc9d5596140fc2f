#pragma once

#include <array>
#include <string>
#include <vector>

#include "solver/mesh/mesh.h"

namespace pfem::mesh {

// x_min, x_max, y_min, ...: patch 2 * axis is the lower side, the next one the upper.
std::vector<std::string> box_patch_names(int dimension);

// Cuts the box into bricks, and each brick into Dim! simplices around a diagonal that points away from the
// centre. The mesh thus has the mirror symmetries of the box wherever the division is even.
template <int Dim>
MeshSource<Dim> mesh_box(const Point& lower, const Point& upper, const std::array<int, 3>& divisions);

}  // namespace pfem::mesh
