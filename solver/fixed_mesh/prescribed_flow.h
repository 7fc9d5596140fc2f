// A velocity that the case gives, in place of the momentum equation.
#pragma once

#include "solver/fixed_mesh/boundaries.h"
#include "solver/fixed_mesh/flow_state.h"

namespace pfem::fixed_mesh {

template <int Dim>
class PrescribedFlow {
 public:
  using Field = std::vector<Vec<Dim>>;

  PrescribedFlow(const Mesh<Dim>& mesh, const problem::VectorFormula& velocity,
                 const Boundaries<Dim>& boundaries)
      : mesh_(mesh), velocity_(velocity), boundaries_(boundaries) {}

  void start(FlowState<Dim>& flow) const { set(0, flow); }

  // Brings the flow to the end of a step, and gives the step's mean velocity, by Simpson's rule.
  void advance(double end, double dt, FlowState<Dim>& flow, Field& mean) const {
    mean = flow.velocity;
    if (velocity_.is_steady()) return;
    set(end, flow);
    for (Index node = 0; node < mesh_.node_count(); ++node) {
      flow.trend[node] = (1 / dt) * (flow.velocity[node] - mean[node]);
      mean[node] =
          (1.0 / 6) * (mean[node] + 4 * velocity_.at(mesh_.points[node], end - dt / 2) + flow.velocity[node]);
    }
  }

 private:
  void set(double time, FlowState<Dim>& flow) const {
    for (Index node = 0; node < mesh_.node_count(); ++node)
      flow.velocity[node] = velocity_.at(mesh_.points[node], time);
    flow.outflow.clear();
    for (const auto& opening : boundaries_.openings)
      flow.outflow.push_back(dot(flow.velocity[opening.node], opening.area));
  }

  const Mesh<Dim>& mesh_;
  const problem::VectorFormula& velocity_;
  const Boundaries<Dim>& boundaries_;
};

}  // namespace pfem::fixed_mesh
