#pragma once

#include <vector>

#include "solver/fixed_mesh/boundaries.h"
#include "solver/fixed_mesh/interface.h"

namespace pfem::fixed_mesh {

// Surface tension, as the jump in pressure along each cut edge. The pressure step balances a uniform jump
// exactly, so a drop at rest stirs up only what the error in its curvature does.
//
// Each material's surface bears half of the tension sigma against its neighbour. Its curvature follows from
//
//   int sigma kappa N_i n dA = int sigma (I - n n) grad N_i dA,
//
// which needs no second derivative, and holds where three materials meet. Both sides are taken along the
// node's normal and smoothed over a few nodes before they are divided. That also takes the stiffness out of
// the shortest waves, and lets steps be longer.
template <int Dim>
class Tension {
 public:
  Tension(const Mesh<Dim>& mesh, const problem::Problem& problem, const Boundaries<Dim>& boundaries,
          const Interface<Dim>& interface);

  // Call when the interface has moved.
  void update();

  // In Pa: by how much the pressure falls at the interface, on an edge between two materials.
  double jump(Index from, Index to) const;

 private:
  // Integrals of N_i over one material's surface.
  struct Sums {
    Vec<Dim> pull;    // N
    Vec<Dim> area;    // m^2, outward
    Vec<Dim> normal;  // of any length
  };

  void add_facet(Index cell, MaterialId material);
  template <class T>
  std::vector<T> neighbourhood_sums(const std::vector<T>& values) const;
  std::vector<double> excess_pressures() const;

  const Mesh<Dim>& mesh_;
  const problem::Problem& problem_;
  const Boundaries<Dim>& boundaries_;
  const Interface<Dim>& interface_;
  std::vector<Index> nodes_;                 // of the cut cells
  std::vector<Index> slot_;                  // by node: into nodes_, or -1
  std::vector<Sums> sums_;                   // by slot
  std::vector<std::vector<double>> excess_;  // by material and slot, in Pa: its half of sigma kappa
};

}  // namespace pfem::fixed_mesh
