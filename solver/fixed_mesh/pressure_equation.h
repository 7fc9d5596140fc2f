#pragma once

#include <vector>

#include "solver/fixed_mesh/inlets.h"
#include "solver/fixed_mesh/laplacian.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/nodal_means.h"
#include "solver/fixed_mesh/tension.h"

namespace pfem::fixed_mesh {

// What the pressure answers, besides the velocity.
template <int Dim>
struct Loads {
  Vec<Dim> gravity;
  std::span<const Inflow> inflows;
  std::span<const double> lightness;  // by node: the share of its weight that buoyancy takes; or none
  const Tension<Dim>* tension = nullptr;
};

// The drive a = g - grad p / rho of several fluids, and its divergence: matrix p - load.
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
class PressureEquation {
 public:
  PressureEquation(const Mesh<Dim>& mesh, const linear::SparseMatrix& laplacian,
                   const Boundaries<Dim>& boundaries, const Interface<Dim>& interface,
                   const Mixture<Dim>& mixture);

  // From now on each cell's flow is multiplied by its weight. The weights must stay in place.
  void weigh(const WeightedLaplacian<Dim>& filler, const std::vector<double>& weights);
  void assemble(const Loads<Dim>& loads);

  linear::SparseMatrix matrix;
  std::vector<double> load;

  struct CellForce {
    Vec<Dim> force;  // N/m^3: rho a
    double density;
  };
  // For a gradient of the pressure. `resistance` adds to each edge's inertia, in kg/m^3.
  CellForce force_in(Index cell, const Vec<Dim>& gradient, const Loads<Dim>& loads,
                     double resistance = 0) const;
  void find_drive(const std::vector<double>& pressure, const Loads<Dim>& loads, std::vector<Vec<Dim>>& drive);

 private:
  struct EdgeDensity {
    double weight;   // kg/m^3: the true mean
    double inertia;  // the same, but with no side's share tiny
  };

  EdgeDensity edge_density(Index from, Index to) const;
  double fall(Index from, Index to, const Loads<Dim>& loads) const;
  double push(Index from, Index to, const Loads<Dim>& loads) const;
  double safe_share(Index node) const;
  double conductance(Index node, Index entry) const;
  // Out of line, these leave the registers to the loops over the rest of the mesh.
  [[gnu::noinline]] void assemble_row(Index node, const Loads<Dim>& loads);
  [[gnu::noinline]] CellForce force_in_cut(Index cell, Vec<Dim> gradient, const Loads<Dim>& loads,
                                           double resistance) const;
  void limit_obtuse_cells(const Loads<Dim>& loads);

  const Mesh<Dim>& mesh_;
  const linear::SparseMatrix* laplacian_;  // the mesh's, or weighted_
  linear::SparseMatrix weighted_;
  const std::vector<double>* weights_ = nullptr;
  const Interface<Dim>& interface_;
  const Mixture<Dim>& mixture_;
  NodalMeans<Dim> means_;
};

}  // namespace pfem::fixed_mesh
