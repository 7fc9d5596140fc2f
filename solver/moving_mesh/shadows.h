#pragma once

#include "solver/grains/walls.h"
#include "solver/moving_mesh/structures.h"

namespace pfem::moving_mesh {

// Keeps the free bodies and the grains' shadows of them together.
//
// A shadow feels the grains, and all else as it was in the last step. The body then takes the grains' impulse
// into the flow's solve. Where the two end up apart, the shadow drifts back during the next step, so the
// grains never meet a jump.
template <int Dim>
class Shadows {
 public:
  // A shadow has at least the mass of the heaviest grain, or it would need shorter sub-steps.
  Shadows(Structures<Dim>& structures, double least_mass)
      : structures_(structures), least_mass_(least_mass), memories_(structures.bodies.size()) {}

  // Before the grains' step, between that and the flow's, and after both.
  void cast(const Step<Dim>& step, grains::Walls& walls) const;
  void strike(const grains::Walls& walls);
  void compare(const Step<Dim>& step);

  void exchange_state(Archive& archive);

 private:
  using Screw = bodies::Screw;
  struct Memory {
    Screw offset;            // of the shadow from the body
    Screw late;              // N s: the grains' impulse that is still to act
    Screw acceleration;      // by all else, in the last step
    Screw steady;            // the same, without its jolts
    Screw velocity, change;  // within a step: the body's at its start, and what the grains add
  };

  Structures<Dim>& structures_;
  const double least_mass_;
  std::vector<Memory> memories_;  // by body
};

}  // namespace pfem::moving_mesh
