#pragma once

#include <vector>

#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/inlets.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/nodal_means.h"
#include "solver/fixed_mesh/tension.h"
#include "solver/linear/diffusion_solver.h"

namespace pfem::fixed_mesh {

// What the pressure answers, besides the velocity.
template <int Dim>
struct Loads {
  Vec<Dim> gravity;
  std::span<const Inflow> inflows;
  std::span<const double> lightness;  // by node: the share of its weight that buoyancy takes; or none
  const Tension<Dim>* tension = nullptr;
};

// Finds the pressure for which u + kick (g - grad p / rho) has no divergence.
//
// The pressure is linear, and enriched on each cut edge by a kink at the interface. The flux along an edge is
// the same on both sides of its kink, which condenses the extra unknown exactly and leaves
//
//   a . (x_j - x_i) = g . (x_j - x_i) - (p_j - p_i) / rho_ij,    rho_ij = the mean density along the edge.
//
// So the matrix keeps its pattern, and layers at rest are exact wherever the interface lies. One kink per
// edge, not per cell, lets the light fluid's pressure hold the interface without locking the heavy fluid's.
// Buoyancy and surface tension act along the edges too, so the pressure can balance them as exactly.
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
  struct EdgeDensity {
    double weight;   // kg/m^3: the true mean
    double inertia;  // the same, but with no side's share tiny
  };

  EdgeDensity edge_density(Index from, Index to) const;
  double push(Index from, Index to, const Loads<Dim>& loads) const;
  double safe_share(Index node) const;
  double conductance(Index node, Index entry) const;
  void assemble(const Loads<Dim>& loads);
  void limit_obtuse_cells(const Loads<Dim>& loads);
  void fix_pressures(std::vector<double>& pressure);
  void find_drive(const std::vector<double>& pressure, const Loads<Dim>& loads, std::vector<Vec<Dim>>& drive);

  const Mesh<Dim>& mesh_;
  const linear::SparseMatrix& laplacian_;
  const Boundaries<Dim>& boundaries_;
  const Interface<Dim>& interface_;
  const Mixture<Dim>& mixture_;
  std::vector<Index> anchors_;    // the top node of each closed part of the mesh
  std::vector<Index> top_nodes_;  // where the mean pressure is zero; empty unless the mesh is one closed tank
  linear::SparseMatrix matrix_;
  std::vector<double> load_;
  std::vector<double> open_rows_;  // the entries of the openings' rows, before they were fixed
  NodalMeans<Dim> means_;
  linear::DiffusionSolver solver_;
};

}  // namespace pfem::fixed_mesh
