#pragma once

#include "solver/fixed_mesh/coupled_preconditioner.h"
#include "solver/linear/gmres.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// Solves the coupled system by Newton's iteration for the solids, Picard's for a viscosity that depends on
// the shear, and GMRES within.
template <int Dim>
class CoupledStep {
 public:
  using Field = std::vector<Vec<Dim>>;

  CoupledStep(const Mesh<Dim>& mesh, const problem::Problem& problem, const linear::SparseMatrix& laplacian,
              const Boundaries<Dim>& boundaries, const Interface<Dim>& interface, Mixture<Dim>& mixture,
              Immersion<Dim>* immersion);

  // `velocity` holds a first guess. Sets the flow's pressure, drive and outflow, and ends the solids' step.
  absl::Status solve(const Field& free_velocity, const Loads<Dim>& loads, const std::vector<Drag<Dim>>& drags,
                     const StepWeights& step, Field& velocity, FlowState<Dim>& flow,
                     problem::StepReport& report);

  // In N: what the fluid's momentum balance lacks at a node of Boundaries::walls.
  const Vec<Dim>& reaction(Index wall) const { return reactions_[wall]; }

  void exchange_state(Archive& archive) {
    archive.part("preconditioner", preconditioner_);
    archive.fixed("reactions", reactions_);
  }

 private:
  using Unknowns = typename CoupledSystem<Dim>::Unknowns;

  absl::Status iterate(const std::function<void()>& prepare, Field& velocity, problem::StepReport& report);
  void set_up();
  double inner(Index i, const Unknown<Dim>& a, const Unknown<Dim>& b) const {
    return weights_[i][0] * dot(a.velocity, b.velocity) + weights_[i][1] * a.pressure * b.pressure;
  }
  linear::Tolerance tolerance(int round, double error) const;

  const Mesh<Dim>& mesh_;
  Mixture<Dim>& mixture_;
  bool is_newtonian_;
  CoupledSystem<Dim> system_;
  CoupledPreconditioner<Dim> preconditioner_;
  linear::Gmres<Unknown<Dim>> gmres_;
  Unknowns state_, residual_, rows_, error_, change_;
  std::vector<Vec<2>> weights_;  // of the squared errors in velocity and pressure
  Field reactions_;
};

}  // namespace pfem::fixed_mesh
