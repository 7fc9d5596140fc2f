#pragma once

#include "solver/linear/sparse_matrix.h"
#include "solver/moving_mesh/balance.h"
#include "solver/moving_mesh/structures.h"
#include "solver/moving_mesh/viscosity.h"

namespace pfem::moving_mesh {

// One step's equations for the velocity v and the pressure p at the nodes, and then the structures' unknowns.
// With k the kick, m the lumped mass, (G p)_i = int N_i grad p, and A the area of the free surface:
//
//   m (v - v_old) / k = m (g + push) - G p + A p + int 2 mu dev D : -grad N - drag
//   V (p - p_old) / (K dt) + C p = G^T v - A . v - A_wall . v_wall - the rest of the Balance
//
// No pressure is prescribed on the surface, and walls enter only by what they displace and by their drag.
//
// C is the stabilisation by finite increment calculus, int tau grad q . (grad p - rho (g - a)), with
// tau = 1 / (rho / k + 8 mu / h^2). The acceleration a stays in it, as the nodes' (g - G p / m); so it needs
// no terms on the boundary, vanishes for any linear pressure, and sums to zero, which keeps the volume.
template <int Dim>
class Equations {
 public:
  using Unknowns = std::vector<Unknown<Dim>>;

  Equations(const Fluid<Dim>& its_fluid, const Wetting<Dim>& its_wetting, const Inlets<Dim>& its_inlets,
            Structures<Dim>& its_structures)
      : fluid(its_fluid), wetting(its_wetting), structures(its_structures), inlets(its_inlets) {}

  // Sets the state to that of the last step, and all else for it. `is_trial` is as for Balance.
  void begin(const Step<Dim>& its_step, bool is_trial, Unknowns& state);
  // Takes the viscosity from the shear in a state.
  void shear(const Unknowns& state) {
    viscosity.shear(step, state);
    assemble();
  }

  Index size() const { return fluid.nodes.count() + structures.size(); }
  template <class Items>
  auto of_structures(Items& items) const {
    return std::span(items).subspan(fluid.nodes.count());
  }

  // What the equations lack. Returns whether the solids' contacts have changed.
  bool find_residual(const Unknowns& state, Unknowns& residual);
  // The derivative times a change.
  void apply(const Unknowns& change, Unknowns& rows);
  // Adds the terms in which a change of the structures' unknowns meets the nodes, times a factor.
  void add_wall_motion(const Unknowns& change, double factor, Unknowns& rows) const;

  // (G - A) p, for p(node).
  template <class Pressure>
  Vec<Dim> pressure_load(Index node, const Pressure& pressure) const {
    Vec<Dim> sum = -pressure(node) * wetting.free_area[node];
    for (Index k = poisson.start[node]; k < poisson.start[node + 1]; ++k)
      sum += pressure(poisson.column[k]) * gradient_[k];
    return sum;
  }
  // Its transpose, for v(node).
  template <class Velocity>
  double convergence(Index node, const Velocity& velocity) const {
    double sum = -dot(wetting.free_area[node], velocity(node));
    for (Index k = poisson.start[node]; k < poisson.start[node + 1]; ++k)
      sum += dot(transposed_[k], velocity(poisson.column[k]));
    return sum;
  }

  // In kg/s: a node's inertia and drag, with this much more.
  Mat<Dim> resistance(Index node, double more = 0) const;
  // In N: of the fluid on the wall.
  Vec<Dim> force_at(Index foot, const Unknowns& state) const;

  const Fluid<Dim>& fluid;
  const Wetting<Dim>& wetting;
  Structures<Dim>& structures;
  const Inlets<Dim>& inlets;
  Step<Dim> step{};
  Balance<Dim> balance{fluid, wetting, inlets};
  Viscosity<Dim> viscosity{fluid, wetting, structures.surfaces};
  // What remains for the pressure without viscosity and drag. It has the pattern of all matrices here.
  linear::SparseMatrix poisson;
  std::vector<double> viscous;  // int mu grad N . grad N in that pattern

 private:
  void assemble();
  void add_response(const Unknowns& state, double sign, Unknowns& rows);
  Vec<Dim> wall_velocity(const Foot<Dim>& foot) const;

  std::vector<Vec<Dim>> gradient_, transposed_;  // G
  std::vector<double> stabiliser_;               // int tau grad N . grad N
  std::vector<Vec<Dim>> work_;                   // by node
  Unknowns departure_;                           // of the structures, from their guess
};

}  // namespace pfem::moving_mesh
