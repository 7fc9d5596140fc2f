#pragma once

#include "solver/bodies/surfaces.h"
#include "solver/solids/solids.h"

namespace pfem::moving_mesh {

// Keeps the elastic solids out of rigid bodies and moving walls, by stiff springs at the corners of their
// facets, with Coulomb friction. They see to other walls and to each other themselves.
template <int Dim>
class Bumpers {
 public:
  struct Pair {
    bodies::Touch<Dim> own, other;  // on the solids, and on what they meet
    double stiffness, friction;     // N/m, and Coulomb's coefficient
    Vec<Dim> force;                 // N, on the solids
    Mat<Dim> resistance;            // kg/s, to a change in their relative velocity
    double grip = 0;                // N/m: friction over slip
    bool touches = false;
  };

  // The solids' surface is the last. All must know where they are expected.
  void find(const bodies::Surfaces<Dim>& surfaces, const solids::Solids<Dim>& solids);

  // Sets a pair's force and resistance, for the shift of the solids against the other side within a step.
  // Returns whether they have met or parted.
  bool rub(Pair& pair, const Vec<Dim>& shift, double dt) const;

  std::vector<Pair> pairs;
  int round = 0;  // of the iteration in this step
};

}  // namespace pfem::moving_mesh
