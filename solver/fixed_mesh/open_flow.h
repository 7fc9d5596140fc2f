#pragma once

#include <vector>

#include "solver/fixed_mesh/boundaries.h"
#include "solver/fixed_mesh/interface.h"
#include "solver/fixed_mesh/streamlines.h"

namespace pfem::fixed_mesh {

// A volume of one material that crosses an open boundary.
struct Transfer {
  MaterialId material;
  Index node;     // near where it was at the start of the step, or where it enters
  double volume;  // m^3; positive inward
};

// What crosses the open faces in a step. Points spread over each face and over the step are followed
// upstream, so a drop that passes wholly within the step is counted too. `interface` is the one before the
// step.
template <int Dim>
std::vector<Transfer> open_flow(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries,
                                const Streamlines<Dim>& streamlines, const std::vector<Vec<Dim>>& velocity,
                                const std::vector<MaterialId>& ambient, const Interface<Dim>& interface,
                                double dt);

}  // namespace pfem::fixed_mesh
