#pragma once

#include "solver/mesh/mesh.h"

namespace pfem::mesh {

// How the periodic patches of a mesh are joined.
template <int Dim>
struct Seams {
  std::vector<typename MeshSource<Dim>::Face> faces;
  std::vector<Index> twin;  // by node: the one that stands for it, which is mostly itself
  Vec<Dim> period;
};

// Periodic faces must lie on opposite sides of the bounding box, node for node, with at least three cells
// between them.
template <int Dim>
absl::StatusOr<Seams<Dim>> match_periodic_sides(const MeshSource<Dim>& source, const Vec<Dim>& lower,
                                                const Vec<Dim>& upper);

}  // namespace pfem::mesh
