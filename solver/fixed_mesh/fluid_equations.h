#pragma once

#include "solver/fixed_mesh/boundary_drag.h"
#include "solver/fixed_mesh/pressure_equation.h"
#include "solver/mesh/unknown.h"

namespace pfem::fixed_mesh {

using mesh::Unknown;

// The fluids' rows of the coupled system, over the part of each cell that the solids leave open:
//
//   rho (u - u_free) / kick = div(2 mu dev D(u)) + rho a,       a = g - grad p / rho
//   div((1 - theta) u + theta (u_free + kick a)) = 0,           theta = 1 / (1 + 48 nu kick / h^2)
//
// In the second, u is enriched by the velocity that the pressure drives within each cell. That stabilises the
// pressure, and where inertia rules (theta = 1) it is PressureStep's equation. The fluid then flows past a
// solid as a potential flow would, and has its true added mass.
//
// CoupledSystem holds the walls and the openings.
template <int Dim>
class FluidEquations {
 public:
  using Field = std::vector<Vec<Dim>>;
  using Rows = std::span<Unknown<Dim>>;
  using State = std::span<const Unknown<Dim>>;

  FluidEquations(const Mesh<Dim>& mesh, const linear::SparseMatrix& laplacian,
                 const Boundaries<Dim>& boundaries, const Interface<Dim>& interface,
                 const Mixture<Dim>& mixture);

  void prepare(const Field& free_velocity, const Loads<Dim>& loads, const std::vector<Drag<Dim>>& drags,
               double step_kick);

  // Sets the rows to the left-hand side.
  void apply(State state, Rows rows) const;
  // Adds the pressure's part of the momentum's rows, times a factor.
  void add_pressure_terms(State state, double factor, Rows rows) const;

  // Finds the nodes' drive as PressureStep does, which is better than the lumped one at walls and free
  // surfaces, and lets the velocity follow that where inertia rules.
  void refine_drive(const std::vector<double>& pressure, const Loads<Dim>& loads, Field& drive,
                    Field& velocity);

  // The pressure's own term in a row of the second equation, in m^3/s per Pa.
  double conductance(Index node) const { return kick * equation_.matrix.diagonal(node); }

  const WeightedLaplacian<Dim> filler;
  double kick = 0;                       // s
  std::vector<Unknown<Dim>> load;        // the right-hand side, by node as are the next
  std::vector<double> mass;              // kg
  std::vector<double> inertia;           // kg/s: mass / kick, and drag
  std::vector<double> viscous_diagonal;  // kg/s
  std::vector<double> density;           // kg/m^3, by cell as is the next
  std::vector<double> open_viscosity;    // Pa s, times the open share

 private:
  double resistance(Index cell) const;
  Vec<Dim> pressure_gradient(State state, Index cell) const;
  Mat<Dim> velocity_gradient(State state, Index cell) const;
  void add_cut_pressure_terms(State state, double factor, Rows rows) const;
  void add_open_traction(State state, Rows rows) const;

  const Mesh<Dim>& mesh_;
  const Boundaries<Dim>& boundaries_;
  const Interface<Dim>& interface_;
  const Mixture<Dim>& mixture_;
  PressureEquation<Dim> equation_;
  std::vector<double>
      flow_weight_;  // by cell: theta times the open share, or what stands for it without inertia
  std::vector<double> nodal_share_;    // by cell: 1 - theta
  std::vector<double> gain_;           // by node, in s
  std::vector<Mat<Dim>> distortions_;  // by cut cell: what its force has beyond -grad p, per unit of that
};

}  // namespace pfem::fixed_mesh
