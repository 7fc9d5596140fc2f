#pragma once

#include <vector>

#include "solver/fixed_mesh/pressure_equation.h"
#include "solver/fixed_mesh/tanks.h"
#include "solver/linear/diffusion_solver.h"

namespace pfem::fixed_mesh {

// Finds the pressure for which u + kick (g - grad p / rho) has no divergence. Solids count as walls.
template <int Dim>
class PressureStep {
 public:
  PressureStep(const Mesh<Dim>& mesh, const problem::Problem& problem, const linear::SparseMatrix& laplacian,
               const Boundaries<Dim>& boundaries, const Interface<Dim>& interface,
               const Mixture<Dim>& mixture);

  // Sets the pressure, which holds the first guess, and the drive g - grad p / rho.
  linear::SolveReport solve(const std::vector<Vec<Dim>>& velocity, const Loads<Dim>& loads, double kick,
                            std::vector<double>& pressure, std::vector<Vec<Dim>>& drive);

  // By opening, in m^3/s: what leaves there after the last solve. With the inflows it sums to zero.
  std::vector<double> outflow;

  void exchange_state(Archive& archive) { solver_.exchange_state(archive); }

 private:
  void fix_pressures(std::vector<double>& pressure);

  const Mesh<Dim>& mesh_;
  const Boundaries<Dim>& boundaries_;
  const Openness<Dim>& open_;
  const Mixture<Dim>& mixture_;
  std::vector<Tank> tanks_;
  PressureEquation<Dim> equation_;
  linear::SparseMatrix& matrix_ = equation_.matrix;
  std::vector<double>& load_ = equation_.load;
  std::vector<double> open_shares_;  // by cell, if there are solids
  std::vector<double> open_rows_;    // the entries of the openings' rows, before they were fixed
  linear::DiffusionSolver solver_;
};

}  // namespace pfem::fixed_mesh
