#pragma once

#include "solver/fixed_mesh/coupled_system.h"
#include "solver/linear/conjugate_gradient.h"
#include "solver/linear/multigrid.h"
#include "solver/solids/factors.h"

namespace pfem::fixed_mesh {

// Solves the coupled system roughly, block by block:
//
// 1. the solids by a factorisation, with the drag and the added mass of the nearest fluid;
// 2. the pressure by multigrid for inertia, plus a local term for viscosity (Cahouet and Chabard);
// 3. the fluids' velocity by multigrid, or by its diagonal where inertia rules.
//
// The factorisation is reused until that has cost more than a new one. The choice rests on counts and never
// on clocks, so runs repeat exactly.
template <int Dim>
class CoupledPreconditioner {
 public:
  using Unknowns = typename CoupledSystem<Dim>::Unknowns;

  // `width` is the problem's.
  CoupledPreconditioner(CoupledSystem<Dim>& system, const linear::SparseMatrix& laplacian,
                        const Interface<Dim>& interface, const Mixture<Dim>& mixture, double width);

  // After the fluids' equations have changed.
  void set_up_fluids();
  // After the solids were linearised. `must` asks for a new factorisation.
  void set_up_solids(bool must);
  // How many iterations a solve may take before it should ask for one.
  int patience() const;
  void take_note(const linear::SolveReport& report);

  void apply(const Unknowns& residual, Unknowns& change);

  void exchange_state(Archive& archive);

 private:
  void set_up_pressure();
  void set_up_velocity();
  double factorisation_cost() const;

  CoupledSystem<Dim>& system_;
  const Mesh<Dim>& mesh_ = system_.mesh;
  const Mixture<Dim>& mixture_;
  double width_;
  Unknowns rest_, pushes_;
  std::vector<double> in_, out_;

  PressureEquation<Dim> pressure_;
  std::vector<double> flow_weight_;  // by cell
  std::vector<double> fluidity_;     // by node, in m^3/(Pa s): the integral of N / mu
  linear::Multigrid pressure_cycle_;

  std::vector<double> diagonal_;
  bool is_viscous_ = false;
  linear::SparseMatrix velocity_matrix_;
  linear::Multigrid velocity_cycle_;

  std::optional<solids::Factors<Dim>> factors_;  // if there are solids
  bool is_fresh_ = false;
  double fresh_gain_ = 0;  // log of the error reduction per iteration, first measured after the factorisation
  double wasted_iterations_ = 0;
};

}  // namespace pfem::fixed_mesh
