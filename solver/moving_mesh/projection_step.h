#pragma once

#include "absl/status/status.h"
#include "solver/linear/conjugate_gradient.h"
#include "solver/linear/multigrid.h"
#include "solver/moving_mesh/equations.h"
#include "solver/problem/simulation.h"

namespace pfem::moving_mesh {

// The error that a step may leave, by kinetic energy: relative to the flow, and to what gravity does in a
// step.
inline constexpr double kFlowError = 3e-4, kRestError = 1e-8;

// Solves the equations where viscosity is weak and no structure has unknowns. The velocity then drops out,
// and one solve for the pressure is all that it takes.
template <int Dim>
class ProjectionStep {
 public:
  using Unknowns = typename Equations<Dim>::Unknowns;

  explicit ProjectionStep(Equations<Dim>& equations) : equations_(equations) {}

  absl::Status solve(Unknowns& state, problem::StepReport& report);

 private:
  Equations<Dim>& equations_;
  linear::Multigrid multigrid_{linear::Multigrid::Use::kOneSolve};
  linear::ConjugateGradient<double> iteration_;
  Unknowns residual_;
  std::vector<double> load_, change_;
};

}  // namespace pfem::moving_mesh
