#pragma once

#include <vector>

#include "solver/fixed_mesh/boundary_drag.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/linear/conjugate_gradient.h"
#include "solver/linear/multigrid.h"

namespace pfem::fixed_mesh {

// Implicit viscosity: m (u - u_free) / kick = div(2 mu dev D(u)), with the walls' conditions.
//
// The least viscosity of all materials acts as a Laplacian, which is the same for an incompressible flow and
// needs no assembly. The excess over it acts through the full stress, cell by cell, so a viscous drop may
// spin freely in a thin fluid. Open boundaries have mu du/dn = 0, which lets a developed flow pass unchanged.
template <int Dim>
class ViscousStep {
 public:
  ViscousStep(const Mesh<Dim>& mesh, const problem::Problem& problem, const linear::SparseMatrix& laplacian,
              const Boundaries<Dim>& boundaries, const Mixture<Dim>& mixture);

  // `velocity` holds a first guess, and `previous` is the last step's velocity.
  linear::SolveReport solve(const std::vector<Vec<Dim>>& free_velocity, const std::vector<Vec<Dim>>& previous,
                            const std::vector<Drag<Dim>>& drags, double kick,
                            std::vector<Vec<Dim>>& velocity);

  // The viscous force of the cells around a node, in N.
  Vec<Dim> force_on(Index node, const std::vector<Vec<Dim>>& velocity) const;

  void exchange_state(Archive& archive);

 private:
  using Field = std::vector<Vec<Dim>>;

  double excess(Index cell) const { return mixture_.viscosity[cell] - least_viscosity_; }
  Mat<Dim> excess_stress(const Field& velocity, Index cell) const;
  void apply(const Field& velocity, Field& force) const;
  void add_open_traction(const Field& velocity, Field& force) const;
  double find_diagonal();
  void set_up_multigrid(double kick);
  void apply_multigrid(const Field& residual, Field& result);

  const Mesh<Dim>& mesh_;
  const linear::SparseMatrix& laplacian_;
  const linear::SlicedMatrix sliced_laplacian_{laplacian_};
  const Boundaries<Dim>& boundaries_;
  const Mixture<Dim>& mixture_;
  double least_viscosity_;
  bool varies_;
  std::vector<double> inertia_;  // by node, in kg/s: mass / kick, and drag
  std::vector<double> diagonal_;
  Field load_, change_;
  linear::ConjugateGradient<Vec<Dim>> iteration_;

  // The multigrid preconditioner, which works on one component at a time.
  linear::SparseMatrix matrix_at_set_up_;
  double kick_at_set_up_ = 0;
  linear::Multigrid multigrid_;
};

}  // namespace pfem::fixed_mesh
