#pragma once

#include <vector>

#include "solver/fixed_mesh/boundaries.h"
#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/nodal_means.h"
#include "solver/linear/diffusion_solver.h"

namespace pfem::fixed_mesh {

// Finds the pressure for which u + kick (g - grad p / rho) has no divergence.
//
// The pressure is linear, and enriched on each cut edge by a kink at the interface. The flux along an edge is
// the same on both sides of its kink, which condenses the extra unknown exactly and leaves
//
//   a . (x_j - x_i) = g . (x_j - x_i) - (p_j - p_i) / rho_ij,    rho_ij = the mean density along the edge.
//
// So the matrix keeps its pattern, and layers at rest are exact wherever the interface lies. One kink per
// edge, not per cell, lets the light fluid's pressure hold the interface without locking the heavy fluid's.
template <int Dim>
class PressureStep {
 public:
  PressureStep(const Mesh<Dim>& mesh, const problem::Problem& problem, const linear::SparseMatrix& laplacian,
               const Boundaries<Dim>& boundaries, const Interface<Dim>& interface,
               const Mixture<Dim>& mixture);

  // Sets the pressure, which holds the first guess, and the drive g - grad p / rho.
  linear::SolveReport solve(const std::vector<Vec<Dim>>& velocity, const Vec<Dim>& gravity, double kick,
                            std::vector<double>& pressure, std::vector<Vec<Dim>>& drive);

  void exchange_state(Archive& archive) { solver_.exchange_state(archive); }

 private:
  struct EdgeDensity {
    double weight;   // kg/m^3: the true mean
    double inertia;  // the same, but with no side's share tiny
  };

  EdgeDensity edge_density(Index from, Index to) const;
  double safe_share(Index node) const;
  double conductance(Index node, Index entry) const;
  void assemble(const Vec<Dim>& gravity);
  void limit_obtuse_cells(const Vec<Dim>& gravity);
  void fix_pressures(std::vector<double>& pressure);
  void find_drive(const std::vector<double>& pressure, const Vec<Dim>& gravity, std::vector<Vec<Dim>>& drive);

  const Mesh<Dim>& mesh_;
  const linear::SparseMatrix& laplacian_;
  const Boundaries<Dim>& boundaries_;
  const Interface<Dim>& interface_;
  const Mixture<Dim>& mixture_;
  std::vector<Index> anchors_;    // the top node of each closed part of the mesh
  std::vector<Index> top_nodes_;  // where the mean pressure is zero; empty unless the mesh is one closed tank
  linear::SparseMatrix matrix_;
  std::vector<double> load_;
  NodalMeans<Dim> means_;
  linear::DiffusionSolver solver_;
};

}  // namespace pfem::fixed_mesh
