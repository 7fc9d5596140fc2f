#pragma once

#include "solver/bodies/surfaces.h"
#include "solver/moving_mesh/fluid.h"

namespace pfem::moving_mesh {

// The nodes for a new mesh.
template <int Dim>
struct Offspring {
  Nodes<Dim> nodes;
  std::vector<Index> parent;      // by node: an old one at or near it
  std::vector<MaterialId> inner;  // by node: the material all round it, or kVoid if that is not sure
};

// Merges nodes that crowd, splits edges that have stretched, and sorts the nodes along a Z-order curve.
// `borders` are by face of the boundary.
template <int Dim>
Offspring<Dim> keep_up(const Fluid<Dim>& fluid, const bodies::Surfaces<Dim>& surfaces,
                       const std::vector<Border>& borders);

// The share of the cells that have turned inside out, or grown far too long.
template <int Dim>
double spoiled_share(const Fluid<Dim>& fluid);

}  // namespace pfem::moving_mesh
