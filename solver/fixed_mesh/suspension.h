#pragma once

#include "solver/base/step_weights.h"
#include "solver/fixed_mesh/band.h"
#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/passages.h"
#include "solver/grains/locator.h"
#include "solver/grains/swarm.h"

namespace pfem::fixed_mesh {

// The grains in a flow on the fixed mesh. From one thread only.
template <int Dim>
class Suspension {
 public:
  Suspension(const Mesh<Dim>& mesh, const problem::Problem& problem, const Interface<Dim>& interface,
             const Band<Dim>& band, const Mixture<Dim>& mixture, FlowState<Dim>& flow);

  // Once the flow has started.
  absl::Status start();

  // Moves the grains through the step that the flow is about to take, and sets the flow's push. Returns the
  // volumes that they displace.
  std::vector<Transfer> advance(double time, const StepWeights& step, problem::StepReport& report);
  // After that step.
  void settle(double time, double dt, problem::StepReport& report);

  double fluid_fraction(Index node) const {
    return std::max(0.0, 1 - swarm.coupling.solid_fraction[node][0]);
  }

  // After all else.
  void exchange_state(Archive& archive);

  grains::Swarm swarm;

 private:
  grains::Site locate(const grains::Grain& grain, Index& hint) const;
  void observe();

  const Mesh<Dim>& mesh_;
  const Interface<Dim>& interface_;
  const Band<Dim>& band_;
  const Mixture<Dim>& mixture_;
  FlowState<Dim>& flow_;
  std::vector<Vec<Dim>>
      remembered_;  // by node, in m/s^2: the push in the acceleration that the tracers carry
  const bodies::Surfaces<Dim> surfaces_;
  grains::Walls walls_{surfaces_, 1};
  const grains::Locator<Dim> locator_{mesh_.cells, mesh_.neighbours,
                                      [this](Index cell) { return mesh_.corners(cell); }};
};

}  // namespace pfem::fixed_mesh
