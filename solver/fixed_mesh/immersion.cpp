#include "solver/fixed_mesh/immersion.h"

namespace pfem::fixed_mesh {
namespace {

// A node with less than this share of its volume open has no velocity of the fluid's worth the name.
constexpr double kLeastWetShare = 1e-4;

}  // namespace

template <int Dim>
std::optional<MaterialId> Immersion<Dim>::fluid_at(Vec<Dim> point) const {
  constexpr int kMostTries = 20;
  constexpr double kLeastSlope = 0.3;
  if (!problem_.solid_at(convert<Point>(point))) return problem_.material_at(convert<Point>(point));
  for (int tries = 1; tries <= kMostTries && problem_.fluid_count() > 1; ++tries) {
    const auto near = cover.pose.nearest(point, norm(mesh_.upper - mesh_.lower));
    if (!near) break;
    const auto& facet = solids.shape.facets[near->facet];
    const Vec<Dim> normal = (1 / norm(facet.area)) * facet.area;
    Vec<Dim> way = normal;
    way[problem_.vertical_axis] = 0;
    if (norm(way) < kLeastSlope) way = normal;
    const double size = mesh_.cell_size[solids.shape.pieces[facet.piece].cell];
    point += ((norm(near->away) + 1e-2 * tries * size) / dot(way, normal)) * way;
    const std::optional<MaterialId> found = problem_.material_at(convert<Point>(point));
    if (found && !problem_.materials[*found].is_solid()) return found;
  }
  return std::ranges::find(problem_.materials, false, &problem::Material::is_solid) -
         problem_.materials.begin();
}

template <int Dim>
void Immersion<Dim>::begin_step(const StepWeights& step, double time, Tracers<Dim>& tracers) {
  cover.move_to(solids.begin_step(step.dt, step.previous_dt, time));
  for_each(mesh_.cell_count(), [&](Index cell) {
    const auto levels = convert<Vecf<Dim + 1>>(interface_.open.levels(cell));
    for (Tracer<Dim>& tracer : tracers.in(cell)) tracer.covered = dot(levels, tracer.weights()) < 0;
  });
}

// Whether a covered node's fluid lies next to it on the way out. At the surface it may be two edges away, or
// a node just above a waterline would lose its air.
template <int Dim>
bool Immersion<Dim>::is_fed(Index node) const {
  const auto feeds = [&](Index other) {
    return cover.depth[other] < cover.depth[node] && interface_.material[other] == interface_.material[node];
  };
  return std::ranges::any_of(mesh_.nodes_at[node], [&](Index other) {
    return feeds(other) || std::ranges::any_of(mesh_.nodes_at[other], feeds);
  });
}

template <int Dim>
void Immersion<Dim>::extend_fluids() {
  for (const Index node : cover.covered) {
    if (is_fed(node)) continue;
    const Index source = std::ranges::max(mesh_.nodes_at[node], {}, [&](Index other) {
      return std::pair(-cover.depth[other], interface_.distance[other]);
    });
    interface_.set(node, interface_.material[source], interface_.distance[source]);
  }
  interface_.find_cut_cells();
}

template <int Dim>
void Immersion<Dim>::fit_ambient(const std::vector<double>& pressure, Vec<Dim> gravity,
                                 const Boundaries<Dim>& boundaries) {
  for (int axis = 0; axis < Dim; ++axis) gravity[axis] *= mesh_.period[axis] > 0 ? 0 : 1;
  std::vector<Vec<4>> sums(solids.ambient.size());
  for (const auto& crossing : cover.crossings) {
    sums[solids.shape.body[crossing.link.tracers[0]]] +=
        crossing.extent *
        Vec<4>{{1, problem_.materials[interface_.material[crossing.wet]].density,
                dot(gravity, cover.position(crossing)),
                std::lerp(pressure[crossing.wet], pressure[crossing.dry], crossing.dry_weight)}};
  }
  std::ranges::transform(sums, solids.ambient.begin(), [&](const Vec<4>& sum) {
    if (sum[0] == 0) return solids::Ambient<Dim>{};
    const auto [one, density, potential, mean] = ((1 / sum[0]) * sum).values;
    return solids::Ambient<Dim>{mean - density * potential, density * gravity};
  });
  for (const auto& opening : boundaries.openings) {
    if (interface_.open.is_covered(opening.node))
      solids.ambient[cover.body_at(opening.node)] = {opening.pressure};
  }
}

template <int Dim>
void Immersion<Dim>::carry_nodes(FlowState<Dim>& flow) const {
  for_each_of(cover.covered, [&](Index node) {
    flow.trend[node] = solids.shape.interpolate(solids.acceleration, *cover.spots[node]);
    if (interface_.open.node_share(node) > kLeastWetShare) return;
    flow.velocity[node] = solids.shape.interpolate(solids.velocity, *cover.spots[node]);
    flow.acceleration[node] = flow.trend[node];
  });
}

template <int Dim>
void Immersion<Dim>::settle_tracers(const FlowState<Dim>& flow, Tracers<Dim>& tracers) const {
  for_each(mesh_.cell_count(), [&](Index cell) {
    for (Tracer<Dim>& tracer : tracers.in(cell)) {
      if (!tracer.covered) continue;
      const mesh::Place<Dim> place{cell, convert<mesh::Weights<Dim>>(tracer.weights())};
      tracer.velocity = convert<Vecf<Dim>>(mesh_.interpolate(flow.velocity, cell, place.weights));
      tracer.acceleration = convert<Vecf<Dim>>(mesh_.interpolate(flow.acceleration, cell, place.weights));
      tracer.ballistic = false;
      const auto [material, distance] = interface_.sample(place);
      if (material == tracer.material) continue;
      tracer.material = material;
      tracer.distance = static_cast<float>(distance);
    }
  });
}

template class Immersion<2>;
template class Immersion<3>;

}  // namespace pfem::fixed_mesh
