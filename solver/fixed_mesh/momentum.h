#pragma once

#include "absl/status/status.h"
#include "solver/base/stage_clock.h"
#include "solver/fixed_mesh/coupled_step.h"
#include "solver/fixed_mesh/pressure_step.h"
#include "solver/fixed_mesh/projection.h"
#include "solver/fixed_mesh/viscous_step.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// The velocity's part of a step: from the tracers to the nodes, through the solves, and back.
template <int Dim>
class Momentum {
 public:
  // `lightness` is that of Scalars, and `immersion` is null without solids.
  Momentum(const Mesh<Dim>& mesh, const problem::Problem& problem, const linear::SparseMatrix& laplacian,
           Boundaries<Dim>& boundaries, Inlets<Dim>& inlets, const Interface<Dim>& interface,
           Mixture<Dim>& mixture, const std::vector<double>& lightness, Immersion<Dim>* immersion,
           FlowState<Dim>& flow);

  // Gives the flow and the sorted tracers their state at time zero. The boundaries must not have had a time.
  absl::Status start(Tracers<Dim>& tracers);

  void project(const Tracers<Dim>& tracers, const std::vector<UpstreamState<Dim>>& unreached,
               const StepWeights& step);
  // `previous_material` is by node, from before the step.
  absl::Status solve(const StepWeights& step, double time, const std::vector<MaterialId>& previous_material,
                     StageClock& clock, problem::StepReport& report);
  // Returns what add_velocity_change() does.
  double hand_back(const StepWeights& step, Tracers<Dim>& tracers);

  // In N: what the fluid's viscosity does to the no-slip faces at a wall node.
  Vec<Dim> friction(const typename Boundaries<Dim>::WallNode& wall) const;

  void exchange_state(Archive& archive);

 private:
  using Field = std::vector<Vec<Dim>>;

  template <class Body>
  void for_nodes(const Body& body) const {
    for_each(mesh_.node_count(), body);
  }
  // What the velocity would be without the fluid's own stress and weight.
  const Field& unstressed() const { return flow_.push.empty() ? projected_ : pushed_; }
  Loads<Dim> loads_at(double time) const;
  std::vector<Drag<Dim>> update_drags(double time);
  absl::Status start_moving(Tracers<Dim>& tracers);
  absl::Status find_first_pressure();
  double splitting_error(const Field& previous_drive, double kick, double gravity) const;
  absl::Status solve_in_turn(const std::vector<Drag<Dim>>& drags, double kick, double time, StageClock& clock,
                             problem::StepReport& report);
  absl::Status solve_viscosity(const std::vector<Drag<Dim>>& drags, double kick, problem::StepReport& report);

  const Mesh<Dim>& mesh_;
  const problem::Problem& problem_;
  const linear::SparseMatrix& laplacian_;
  Boundaries<Dim>& boundaries_;
  Inlets<Dim>& inlets_;
  const Interface<Dim>& interface_;
  Mixture<Dim>& mixture_;
  const std::vector<double>& lightness_;
  Immersion<Dim>* immersion_;
  FlowState<Dim>& flow_;
  Projection<Dim> projection_;
  Tension<Dim> tension_;
  ViscousStep<Dim> viscous_;
  PressureStep<Dim> pressure_;
  std::unique_ptr<CoupledStep<Dim>> coupled_;  // If there is one, the two above only start the flow.
  Field projected_, pushed_, scratch_, solved_;
};

}  // namespace pfem::fixed_mesh
