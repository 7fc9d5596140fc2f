#pragma once

#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// How long the next step may be. Tracers set no limit of stability, so these are about accuracy, except for
// waves on the interface. `gravity` is the magnitude of g.
template <int Dim>
problem::StepLimits find_step_limits(const Mesh<Dim>& mesh, const Interface<Dim>& interface,
                                     const Mixture<Dim>& mixture, const FlowState<Dim>& flow, double gravity,
                                     double courant);

}  // namespace pfem::fixed_mesh
