#pragma once

#include "solver/linear/gmres.h"
#include "solver/moving_mesh/projection_step.h"

namespace pfem::moving_mesh {

// Solves for the velocity, the pressure and the structures at once, so a body is stable however light it is.
// Each round renews the contacts, the solids' stiffness and any viscosity that depends on the shear, and
// solves for a correction by GMRES.
template <int Dim>
class CoupledStep {
 public:
  using Unknowns = typename Equations<Dim>::Unknowns;

  explicit CoupledStep(Equations<Dim>& equations) : equations_(equations) {}

  absl::Status solve(Unknowns& state, problem::StepReport& report);

  Unknowns residual;  // in the solution, before the solids' supports took their part

 private:
  void set_up_fluids();
  void set_up_structures(bool afresh);
  void precondition(const Unknowns& rows, Unknowns& change);
  void precondition_velocity(Unknowns& change);
  double inner(Index i, const Unknown<Dim>& a, const Unknown<Dim>& b) const;
  double allowed_error(const Unknowns& state) const;

  Equations<Dim>& equations_;
  const Fluid<Dim>& fluid_ = equations_.fluid;
  Structures<Dim>& structures_ = equations_.structures;
  linear::Multigrid pressure_cycle_, velocity_cycle_;
  bool needs_velocity_cycle_ = false;
  std::vector<Mat<Dim>> mobility_;  // by node: the inverse of its own block
  std::vector<Mat<Dim>> freedom_;   // by node: near the projector onto the directions that no wall holds
  linear::Gmres<Unknown<Dim>> gmres_;
  Unknowns weights_, rows_, rest_, error_, change_;
  std::vector<double> in_, out_;
};

}  // namespace pfem::moving_mesh
