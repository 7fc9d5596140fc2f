// Handing a step's result back to the sorted tracers.
#pragma once

#include <vector>

#include "solver/base/step_weights.h"
#include "solver/fixed_mesh/band.h"
#include "solver/fixed_mesh/mixture.h"

namespace pfem::fixed_mesh {

// Adds the nodal change to the tracers; giving them the new `velocity` would diffuse the flow.
// Strain and viscosity also damp the scatter among a cell's tracers, which the mesh cannot see. That leaves
// the cell's momentum as it is.
//
// Returns the sum over the cells of rho |dv - dt a_old| / h^2: how far the step departed from the previous
// acceleration.
template <int Dim>
double add_velocity_change(const Mesh<Dim>& mesh, const Mixture<Dim>& mixture,
                           const std::vector<Vec<Dim>>& nodal_change, const std::vector<Vec<Dim>>& velocity,
                           const StepWeights& step, Tracers<Dim>& tracers);

// Applies the volume correction's `shift` to the tracers' distances, and limits those that the flow has
// stretched; a gently moving interface is left untouched, so it does not diffuse. Sets spray flying, and
// absorbs other strays. `gravity` is the magnitude of g.
template <int Dim>
void follow_interface(const Mesh<Dim>& mesh, const Interface<Dim>& interface, const Band<Dim>& band,
                      const Mixture<Dim>& mixture, const std::vector<double>& shift,
                      const std::vector<Vec<Dim>>& velocity, double dt, double gravity,
                      Tracers<Dim>& tracers);

}  // namespace pfem::fixed_mesh
