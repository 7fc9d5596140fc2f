#include "solver/fixed_mesh/upstream.h"

namespace pfem::fixed_mesh {

template <int Dim>
std::vector<UpstreamState<Dim>> look_upstream(const Mesh<Dim>& mesh, const Tracers<Dim>& tracers,
                                              const Streamlines<Dim>& streamlines,
                                              const Boundaries<Dim>& boundaries,
                                              const Passages<Dim>& passages, const Interface<Dim>& interface,
                                              const FlowState<Dim>& flow, const StepWeights& step) {
  const auto is_unreached = [&](Index node) {
    Index count = 0;
    for (const Index cell : mesh.cells_at[node]) count += tracers.count_in(cell);
    return count <= Dim;
  };
  const std::vector<Index> nodes = select(mesh.node_count(), is_unreached);
  std::vector<Path<Dim>> paths(nodes.size());
  for (Index i = 0; i < count_of(nodes); ++i) paths[i] = {mesh::place_of(mesh, nodes[i]), -step.dt};
  streamlines.follow(paths);

  std::vector<UpstreamState<Dim>> states;
  for (Index i = 0; i < count_of(nodes); ++i) {
    const auto& [cell, weights] = paths[i].place;
    auto [material, distance] = interface.sample(paths[i].place);
    Vec<Dim> velocity = mesh.interpolate(flow.velocity, cell, weights);
    if (paths[i].exited) {
      material = passages.entering(passages.exit_patch(paths[i].place), mesh.nearest_corner(cell, weights));
    } else {
      velocity += step.memory * mesh.interpolate(flow.acceleration, cell, weights);
    }
    states.push_back({nodes[i], material, distance, velocity});
  }

  // Slow inflow leaves tracers at the boundary, which must not draw more of their own material in.
  for (const auto& opening : boundaries.openings) {
    const Index node = opening.node;
    const double depth = -step.dt * dot(flow.velocity[node], opening.area) / norm(opening.area);
    const MaterialId entering = passages.entering(opening.patch, node);
    if (depth > 0 && interface.material[node] != entering && !is_unreached(node)) {
      states.push_back({node, entering, depth, flow.velocity[node]});
    }
  }
  return states;
}

template std::vector<UpstreamState<2>> look_upstream(const Mesh<2>&, const Tracers<2>&, const Streamlines<2>&,
                                                     const Boundaries<2>&, const Passages<2>&,
                                                     const Interface<2>&, const FlowState<2>&,
                                                     const StepWeights&);
template std::vector<UpstreamState<3>> look_upstream(const Mesh<3>&, const Tracers<3>&, const Streamlines<3>&,
                                                     const Boundaries<3>&, const Passages<3>&,
                                                     const Interface<3>&, const FlowState<3>&,
                                                     const StepWeights&);

}  // namespace pfem::fixed_mesh
