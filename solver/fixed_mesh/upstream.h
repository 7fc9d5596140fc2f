#pragma once

#include <vector>

#include "solver/base/step_weights.h"
#include "solver/fixed_mesh/passages.h"

namespace pfem::fixed_mesh {

// What the flow brings to a node that no tracers speak for.
template <int Dim>
struct UpstreamState {
  Index node;
  MaterialId material;
  double distance;
  Vec<Dim> velocity;
};

// Serves the nodes that too few tracers reached, by following the streamline back to the previous step's
// fields.
template <int Dim>
std::vector<UpstreamState<Dim>> look_upstream(const Mesh<Dim>& mesh, const Tracers<Dim>& tracers,
                                              const Streamlines<Dim>& streamlines,
                                              const Boundaries<Dim>& boundaries,
                                              const Passages<Dim>& passages, const Interface<Dim>& interface,
                                              const FlowState<Dim>& flow, const StepWeights& step);

}  // namespace pfem::fixed_mesh
