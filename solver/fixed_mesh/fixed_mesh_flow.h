#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "solver/base/stage_clock.h"
#include "solver/mesh/mesh.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// PFEM-2 for incompressible fluids that fill the mesh, in its state at time zero. The problem and the clock
// must outlive it.
template <int Dim>
absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(mesh::Mesh<Dim> mesh,
                                                                const problem::Problem& problem,
                                                                StageClock& clock);

}  // namespace pfem::fixed_mesh
