#include "solver/fixed_mesh/projection.h"

namespace pfem::fixed_mesh {
namespace {

// Shrinks the fitted gradient in directions where the neighbours spread less than this, in squared cell
// sizes.
constexpr double kRidge = 2e-3;

}  // namespace

template <int Dim>
void Projection<Dim>::add_cell(Index cell, const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                               float memory) {
  const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
  const MaterialSet spray = mixture.spray_in(cell);
  // By corner j: sum(rho N_j N_k) for each k, and sum(rho N_j v).
  std::array<Vecf<Dim + 1>, Dim + 1> overlap;
  std::array<Vecf<Dim>, Dim + 1> momentum;
  for (const Tracer<Dim>& tracer : tracers.in(cell)) {
    if ((spray & only(tracer.material)) != 0) continue;
    const Vecf<Dim + 1> n = tracer.weights();
    const Vecf<Dim + 1> weights = static_cast<float>(mixture.density_of(tracer.material)) * n;
    const Vecf<Dim> velocity = tracer.carried_velocity(memory);
    for (int j = 0; j <= Dim; ++j) {
      for (int k = j; k <= Dim; ++k) overlap[j][k] += weights[j] * n[k];
      momentum[j] += weights[j] * velocity;
    }
  }
  std::array<Vecf<Dim>, Dim + 1> corners;
  for (int k = 1; k <= Dim; ++k)
    corners[k] = convert<Vecf<Dim>>(mesh_.points[nodes[k]] - mesh_.points[nodes[0]]);
  for (int j = 0; j <= Dim; ++j) {
    Mean mean = means_[nodes[j]];
    mean.velocity += momentum[j];
    for (int k = 0; k <= Dim; ++k) {
      const float shared = overlap[std::min(j, k)][std::max(j, k)];
      mean.weight += shared;
      if (k != j) mean.offset += shared * (corners[k] - corners[j]);
    }
    means_[nodes[j]] = mean;
  }
}

template <int Dim>
Vec<Dim> Projection<Dim>::value_at(Index node) const {
  const Mean& own = means_[node];
  double total = 0;
  Mat<Dim> spread;
  Mat<Dim> response;
  for (const Index other : mesh_.nodes_at[node]) {
    const Mean& mean = means_[other];
    const double weight = std::min(mean.weight, own.weight);
    const Vec<Dim> apart =
        mesh_.points[other] - mesh_.points[node] + convert<Vec<Dim>>(mean.offset - own.offset);
    total += weight;
    spread += outer(weight * apart, apart);
    response += outer(convert<Vec<Dim>>(mean.velocity - own.velocity), weight * apart);
  }
  if (total == 0) return convert<Vec<Dim>>(own.velocity);
  spread += (kRidge * total * square(mesh_.node_size[node])) * identity<Dim>();
  return convert<Vec<Dim>>(own.velocity) -
         times(response, times(inverse_transposed(spread), convert<Vec<Dim>>(own.offset)));
}

template <int Dim>
void Projection<Dim>::project(const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                              const std::vector<UpstreamState<Dim>>& unreached, double memory,
                              std::vector<Vec<Dim>>& velocity) {
  for_each(mesh_.node_count(), [&](Index node) { means_[node] = {}; });
  mesh_.scatter([&](Index cell) { add_cell(cell, tracers, mixture, static_cast<float>(memory)); });
  for (const UpstreamState<Dim>& state : unreached) {
    means_[state.node] = {};
    velocity[state.node] = state.velocity;
  }
  for_each(mesh_.node_count(), [&](Index node) {
    constexpr float kNoWeight = 1e-12F;
    Mean& mean = means_[node];
    mean = mean.weight < kNoWeight
               ? Mean{}
               : Mean{mean.weight, (1 / mean.weight) * mean.velocity, (1 / mean.weight) * mean.offset};
  });
  for_each(mesh_.node_count(), [&](Index node) {
    if (means_[node].weight > 0) velocity[node] = value_at(node);
  });
}

template class Projection<2>;
template class Projection<3>;

}  // namespace pfem::fixed_mesh
