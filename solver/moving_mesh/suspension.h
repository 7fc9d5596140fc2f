#pragma once

#include "solver/grains/locator.h"
#include "solver/grains/swarm.h"
#include "solver/moving_mesh/erosion.h"
#include "solver/moving_mesh/shadows.h"
#include "solver/moving_mesh/upkeep.h"
#include "solver/moving_mesh/volume_keeper.h"

namespace pfem::moving_mesh {

// The grains among the fluids, the bodies and the bed of a moving mesh. The mesh covers the grains in it, and
// grows by those that enter. From one thread only.
template <int Dim>
class Suspension {
 public:
  Suspension(const Point& period, Fluid<Dim>& fluid, Structures<Dim>& structures, VolumeKeeper<Dim>& volumes);

  // Once the fluids have started.
  absl::Status start();

  // Moves the grains through the step that the flow is about to take, and gives the nodes their push.
  void advance(const Step<Dim>& step, problem::StepReport& report);
  // The nodal algorithm: moves the nearest inner node onto each grain, as far as they go round.
  void pin(Offspring<Dim>& young) const;
  // After that step.
  void settle(const Step<Dim>& step, problem::StepReport& report);

  double fluid_fraction(Index node) const {
    return std::max(0.0, 1 - swarm.coupling.solid_fraction[node][0]);
  }
  problem::GrainMeasures measure(int kind) const;

  // After all else.
  void exchange_state(Archive& archive);

  grains::Swarm swarm;
  std::optional<Erosion<Dim>> erosion;

 private:
  grains::Locator<Dim> locator() const;
  void observe(const grains::Locator<Dim>& cells);

  Fluid<Dim>& fluid_;
  Structures<Dim>& structures_;
  VolumeKeeper<Dim>& volumes_;
  Shadows<Dim> shadows_;
};

}  // namespace pfem::moving_mesh
