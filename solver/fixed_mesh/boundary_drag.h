#pragma once

#include <vector>

#include "solver/fixed_mesh/boundaries.h"
#include "solver/fixed_mesh/mixture.h"

namespace pfem::fixed_mesh {

// The force coefficient (velocity - u) on a node.
template <int Dim>
struct Drag {
  Index node;
  double coefficient;  // kg/s
  Vec<Dim> velocity;   // m/s
};

// Decides which no-slip nodes stick, and returns the drag on the others and on backflow.
//
// A wall node stands for half a cell of fluid. Where the boundary layer is much thinner than that, holding
// the node still would brake the flow far too much and pin the interface to the wall. It then feels the
// layer's shear stress instead. `gravity` is the magnitude of g if there are waves, and else zero.
//
// Fluid that is drawn back in through an open boundary brings kinetic energy for nothing, and jets would feed
// on that. A drag of rho |u_n| / 2 takes it out again. A patch through which fluid only enters is left alone.
template <int Dim>
std::vector<Drag<Dim>> find_drags(const Mesh<Dim>& mesh, const Mixture<Dim>& mixture,
                                  const std::vector<Vec<Dim>>& velocity, double gravity,
                                  Boundaries<Dim>& boundaries);

}  // namespace pfem::fixed_mesh
