#pragma once

#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/step_weights.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// Says how long the next step may be. Tracers set no limit of stability, so apart from waves on the interface
// this is about accuracy: the Courant number, and how fast the fluid's acceleration changes.
template <int Dim>
class StepControl {
 public:
  StepControl(const Mesh<Dim>& mesh, const problem::Schedule& schedule, const Interface<Dim>& interface,
              const Mixture<Dim>& mixture)
      : mesh_(mesh), schedule_(schedule), interface_(interface), mixture_(mixture) {}

  // Takes note of a step. `departure` is what add_velocity_change() returned.
  void observe(const StepWeights& step, double departure, const FlowState<Dim>& flow);

  // `gravity` is the magnitude of g.
  problem::StepLimits limits(const FlowState<Dim>& flow, double gravity) const;

  void exchange_state(Archive& archive) {
    archive.value("jerk", jerk_);
    archive.value("motion", motion_);
    archive.value("root_size", root_size_);
    archive.value("peak_motion", peak_motion_);
  }

 private:
  double wave_rate(double gravity) const;
  double crossing_rate(const FlowState<Dim>& flow) const;
  double change_rate(double gravity) const;

  const Mesh<Dim>& mesh_;
  const problem::Schedule& schedule_;
  const Interface<Dim>& interface_;
  const Mixture<Dim>& mixture_;
  // Integrals over the mass, of:
  double jerk_ = 0;       // |D^2u/Dt^2|
  double motion_ = 0;     // |u|
  double root_size_ = 0;  // sqrt(h)
  double peak_motion_ = 0;
};

}  // namespace pfem::fixed_mesh
