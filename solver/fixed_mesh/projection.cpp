#include "solver/fixed_mesh/projection.h"

namespace pfem::fixed_mesh {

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
    auto mean = means_[nodes[j]];
    mean.value += momentum[j];
    for (int k = 0; k <= Dim; ++k) {
      const float shared = overlap[std::min(j, k)][std::max(j, k)];
      mean.weight += shared;
      if (k != j) mean.offset += shared * (corners[k] - corners[j]);
    }
    means_[nodes[j]] = mean;
  }
}

template <int Dim>
void Projection<Dim>::project(const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                              const std::vector<UpstreamState<Dim>>& unreached, double memory,
                              std::vector<Vec<Dim>>& velocity) {
  mesh_.scatter([&](Index cell) { add_cell(cell, tracers, mixture, static_cast<float>(memory)); });

  for (const UpstreamState<Dim>& state : unreached) {
    means_[state.node] = {};
    velocity[state.node] = state.velocity;
  }
  means_.resolve(velocity);
}

template class Projection<2>;
template class Projection<3>;

}  // namespace pfem::fixed_mesh
