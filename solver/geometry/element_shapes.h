// Gmsh's kinds of element, and cutting them into simplices.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/base/vec.h"

namespace pfem::geometry {

struct ElementShape {
  int dimension;
  int corners;  // They come first among the nodes.
  int nodes;
};

// By the type's number in a .msh file.
std::optional<ElementShape> element_shape(std::int64_t type);

// Appends the nodes of the simplices that fill an element. In a mesh of three dimensions, a quadrilateral is
// always cut from its lowest node, whether it stands alone or is a face, so that neighbours fit.
void split_element(int dimension, std::span<const Index> corners, std::vector<Index>& simplices);

// In a plane mesh, the cut that leaves the better triangles is free to choose.
void split_plane_quadrilateral(std::span<const Index> corners, const std::vector<Point>& points,
                               std::vector<Index>& triangles);

}  // namespace pfem::geometry
