#pragma once

#include <vector>

#include "solver/geometry/solid.h"

namespace pfem::geometry {

// A solid's surface as segments or triangles, whose area_vector() points out of it.
template <int Dim>
using Tessellation = std::vector<std::array<Vec<Dim>, Dim>>;

// Curved parts come within a hundredth of `size` of the true surface. In 3D, a polygon reaches a little past
// both ends of `space`.
template <int Dim>
Tessellation<Dim> tessellate(const Solid& solid, double size, const Bounds& space);

// Halves the facets until no edge is longer than `size`.
template <int Dim>
Tessellation<Dim> subdivide(Tessellation<Dim> facets, double size);

// Triangles that show the solid: they fill it in 2D, and are the facets in 3D.
std::vector<std::array<Point, 3>> triangles_of(const Tessellation<2>& outline);
inline const Tessellation<3>& triangles_of(const Tessellation<3>& facets) {
  return facets;
}

}  // namespace pfem::geometry
