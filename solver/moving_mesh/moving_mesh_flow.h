#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "solver/base/stage_clock.h"
#include "solver/mesh/mesh.h"
#include "solver/problem/simulation.h"

namespace pfem::moving_mesh {

// PFEM for fluids with free surfaces, with rigid bodies and elastic solids, in its state at time zero. The
// mesh of the domain gives the walls, the first nodes and their spacing. The problem and the clock must
// outlive it.
template <int Dim>
absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(mesh::Mesh<Dim> domain,
                                                                const problem::Problem& problem,
                                                                StageClock& clock);

}  // namespace pfem::moving_mesh
