#pragma once

#include "solver/fixed_mesh/fluid_equations.h"
#include "solver/fixed_mesh/immersion.h"
#include "solver/fixed_mesh/tanks.h"

namespace pfem::fixed_mesh {

// One system for the velocity and the pressure of all fluids and solids: the nodes' unknowns, and then those
// of the solids' tracers.
//
// In a cell that a solid cuts, either side thus has a velocity and a pressure of its own. They meet at the
// crossings, where the solid displaces the fluid and bears its pressure, and the fluid's slip is resisted as
// at a wall.
template <int Dim>
class CoupledSystem {
 public:
  using Unknowns = std::vector<Unknown<Dim>>;

  // `immersed` is null without solids.
  CoupledSystem(const Mesh<Dim>& fixed_mesh, const problem::Problem& problem,
                const linear::SparseMatrix& laplacian, const Boundaries<Dim>& walls,
                const Interface<Dim>& interface, const Mixture<Dim>& mixture, Immersion<Dim>* immersed);

  Index size() const { return mesh.node_count() + (solids != nullptr ? solids->shape.tracer_count() : 0); }
  template <class Items>
  auto of_solids(Items& items) const {
    return std::span(items).subspan(mesh.points.size());
  }

  // Sets the drag at the crossings, for the slip in a state.
  void find_slip_drags(const Unknowns& state);

  // What the equations lack, before any is constrained. Linearises the solids, and returns whether their
  // contacts have changed.
  bool find_residual(const Unknowns& state, Unknowns& residual);
  // The derivative times a change, constrained.
  void apply(const Unknowns& change, Unknowns& rows) const;
  // Removes the rows that the boundary takes up. A tank's fluid makes room evenly for any change in its
  // solids' volume, and one of its rows sets the level of the pressure in `state`, which counts with `sign`.
  void constrain(const Unknowns& state, double sign, Unknowns& rows) const;

  // Adds the terms at the crossings, times a factor.
  void add_coupling(const Unknowns& state, double factor, Unknowns& rows) const;

  const Mesh<Dim>& mesh;
  const Boundaries<Dim>& boundaries;
  const Openness<Dim>& open;
  solids::Solids<Dim>* const solids;
  const std::vector<typename Cover<Dim>::Crossing>& crossings;
  const std::vector<Tank> tanks;
  FluidEquations<Dim> fluids;
  std::vector<double> slip_drags;    // by crossing, in kg/s
  std::vector<double> tank_springs;  // by tank, in m^3/s per Pa

 private:
  inline static const std::vector<typename Cover<Dim>::Crossing> kNoCrossings;

  const Mixture<Dim>& mixture_;
  const Immersion<Dim>* immersion_;
};

}  // namespace pfem::fixed_mesh
