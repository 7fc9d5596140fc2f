#pragma once

#include <vector>

#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/scalar_field.h"
#include "solver/linear/diffusion_solver.h"

namespace pfem::fixed_mesh {

// In m^2/s. Eddies mix a scalar a little better than momentum.
template <int Dim>
double diffusivity_in(Index cell, const problem::Scalar& law, const Mixture<Dim>& mixture) {
  constexpr double kTurbulentSchmidt = 0.7;
  return law.diffusivity + mixture.eddy_diffusivity(cell) / kTurbulentSchmidt;
}

// Implicit diffusion: V (c - carried) / kick = div(kappa grad c), with c given at the held nodes.
template <int Dim>
class ScalarDiffusion {
 public:
  ScalarDiffusion(const Mesh<Dim>& mesh, const linear::SparseMatrix& laplacian, const Mixture<Dim>& mixture)
      : mesh_(mesh), laplacian_(laplacian), mixture_(mixture) {}

  // Sets the field's values, and as supplies what diffuses from the held nodes to the others.
  linear::SolveReport solve(const std::vector<double>& carried, double kick, ScalarField<Dim>& field);

  void exchange_state(Archive& archive) { multigrid_.exchange_state(archive); }

 private:
  void assemble(const problem::Scalar& law, double kick);

  const Mesh<Dim>& mesh_;
  const linear::SparseMatrix& laplacian_;
  const Mixture<Dim>& mixture_;
  linear::SparseMatrix matrix_;
  std::vector<double> load_, change_;
  linear::DiffusionSolver multigrid_;
  linear::ConjugateGradient<double> iteration_;
};

}  // namespace pfem::fixed_mesh
