#include "solver/fixed_mesh/carrier.h"

namespace pfem::fixed_mesh {
namespace {

// The tracers up to this layer help to place the interface, so they always move with it.
constexpr int kLeastLayers = 2;
constexpr int kMostLayers = 64;
// Beyond what the heavy fluid sweeps, in cell sizes.
constexpr double kMargin = 1.5;

}  // namespace

template <int Dim>
Carrier<Dim>::Carrier(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries,
                      const Interface<Dim>& interface, const Band<Dim>& band, const Mixture<Dim>& mixture)
    : velocity(mesh.points.size()),
      goes_straight(mesh.cells.size()),
      mesh_(mesh),
      boundaries_(boundaries),
      interface_(interface),
      band_(band),
      mixture_(mixture),
      layer_(mesh.points.size()),
      owner_(mesh.points.size()),
      source_(mesh.points.size()) {}

template <int Dim>
void Carrier<Dim>::mark_heavy_side(const FlowState<Dim>& flow, double dt) {
  marked_.clear();
  for (const Index node : band_.nodes) {
    if (!mixture_.is_far_denser(interface_.material[node], interface_.material[band_.across[node]])) continue;
    marked_.push_back(node);
    layer_[node] = 0;
    owner_[node] = interface_.material[node];
    velocity[node] = flow.velocity[node] + (dt / 2) * flow.acceleration[node];
  }
}

template <int Dim>
void Carrier<Dim>::take_from_previous_layer(Index node) {
  double total = 0;
  Vec<Dim> sum;
  Vec<Dim> source;
  for (const Index other : mesh_.nodes_at[node]) {
    if (layer_[other] != layer_[node] - 1) continue;
    const Vec<Dim> apart = mesh_.apart(node, other);
    const double weight = 1 / square(dot(apart, apart));
    total += weight;
    sum += weight * velocity[other];
    source += weight * (apart + source_[other]);
  }
  velocity[node] = (1 / total) * sum;
  source_[node] = (1 / total) * source;
}

template <int Dim>
bool Carrier<Dim>::is_swept(Index node, double dt) const {
  const Vec<Dim> away = -1 * source_[node];
  return dt * dot(velocity[node], away) > norm(away) * (norm(away) - kMargin * mesh_.node_size[node]);
}

template <int Dim>
void Carrier<Dim>::extend_into_light_side(const FlowState<Dim>& flow, double dt) {
  for (Index layer = 1, first = 0; layer <= kMostLayers && first < count_of(marked_); ++layer) {
    for (const Index end = count_of(marked_); first < end; ++first) {
      const Index from = marked_[first];
      if (layer == 1 ? !band_.touches_interface(from) : layer > kLeastLayers && !is_swept(from, dt)) continue;
      for (const Index node : mesh_.nodes_at[from]) {
        if (layer_[node] != kUnmarked || !mixture_.is_far_denser(owner_[from], interface_.material[node])) {
          continue;
        }
        layer_[node] = static_cast<std::uint8_t>(layer);
        owner_[node] = owner_[from];
        marked_.push_back(node);
      }
    }
    for_each(Chunks(count_of(marked_) - first, Chunks::kCostly), [&](Index i) {
      const Index node = marked_[first + i];
      if (layer > 1) return take_from_previous_layer(node);
      // The nodes of cut cells carry the heavy fluid's velocity already.
      velocity[node] = flow.velocity[node] + (dt / 2) * flow.acceleration[node];
      source_[node] = {};
    });
  }
}

template <int Dim>
void Carrier<Dim>::prepare(const FlowState<Dim>& flow, double dt) {
  for_each(mesh_.node_count(), [&](Index node) {
    velocity[node] = flow.velocity[node] + (dt / 2) * flow.trend[node];
    layer_[node] = kUnmarked;
  });
  mark_heavy_side(flow, dt);
  extend_into_light_side(flow, dt);
  boundaries_.block(velocity);
  for_each(mesh_.cell_count(), [&](Index cell) {
    goes_straight[cell] =
        std::ranges::none_of(mesh_.cells[cell], [&](Index node) { return layer_[node] == kUnmarked; });
  });
}

template class Carrier<2>;
template class Carrier<3>;

}  // namespace pfem::fixed_mesh
