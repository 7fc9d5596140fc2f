#pragma once

#include "absl/status/status.h"
#include "solver/bodies/surfaces.h"
#include "solver/moving_mesh/fluid.h"
#include "solver/moving_mesh/spacing.h"
#include "solver/moving_mesh/structures.h"

namespace pfem::moving_mesh {

// Builds the fluids at time zero, from the nodes of the domain's mesh that lie in them and from the points
// where its edges leave them. So surfaces and interfaces start where they are painted. INVALID_ARGUMENT if a
// fluid's region holds no node. From one thread only.
template <int Dim>
absl::Status seed(const mesh::Mesh<Dim>& domain, const Spacing<Dim>& spacing,
                  const Structures<Dim>& structures, Fluid<Dim>& fluid);

}  // namespace pfem::moving_mesh
