#pragma once

#include "solver/bodies/surfaces.h"
#include "solver/mesh/mesh.h"

namespace pfem::bodies {

// One surface for each of the mesh's patches, in their order.
//
// A box's sides and obstacles come from their shapes, not from the mesh: so the floor goes on under a gate
// that lifts, and sides that stand still reach far past one that draws back.
template <int Dim>
std::vector<Surface<Dim>> domain_walls(const mesh::Mesh<Dim>& mesh, const problem::Problem& problem);

// Tells those with a displacement where they will be at a time. From one thread only.
template <int Dim>
void expect_walls(const problem::Problem& problem, double time, Surfaces<Dim>& surfaces);

}  // namespace pfem::bodies
