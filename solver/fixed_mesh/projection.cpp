#include "solver/fixed_mesh/projection.h"

namespace pfem::fixed_mesh {

template <int Dim>
void Projection<Dim>::add_cell(Index cell, const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                               float memory) {
  const mesh::Cell<Dim> nodes = mesh_.cells[cell];
  const MaterialSet spray = mixture.spray_in(cell);
  std::array<Quad, Dim + 1> corners{};
  for (int k = 1; k <= Dim; ++k) corners[k] = to_quad(mesh_.apart(nodes[0], nodes[k]));

  // Sums of rho N_j times the velocity and the position.
  std::array<Quad, Dim + 1> values{};
  std::array<Quad, Dim + 1> places{};
  for (const Tracer<Dim>& tracer : tracers.in(cell)) {
    if ((spray & only(tracer.material)) != 0) continue;
    const float density = mixture.weight_of(tracer);
    const Quad value =
        density * (to_quad(tracer.velocity) + memory * to_quad(tracer.acceleration) + kSpareOne);
    Quad place = tracer.local[0] * corners[1];
    for (int k = 1; k < Dim; ++k) place += tracer.local[k] * corners[k + 1];
    place *= density;
    const Vecf<Dim + 1> n = tracer.weights();
    for (int j = 0; j <= Dim; ++j) {
      values[j] += n[j] * value;
      places[j] += n[j] * place;
    }
  }
  for (int j = 0; j <= Dim; ++j) {
    auto& sums = means_[nodes[j]];
    sums.value += values[j];
    sums.offset += places[j] - values[j][kSpareLane] * corners[j];
  }
}

template <int Dim>
void Projection<Dim>::add_cell_by_kernel(Index cell, const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                                         float memory) {
  const MaterialSet spray = mixture.spray_in(cell);
  for_weights(mesh_, tracers, cell, kernel_, [&](Index i, int corner, double share, const Vec<Dim>& offset) {
    const Tracer<Dim>& tracer = tracers.items[i];
    if ((spray & only(tracer.material)) != 0) return;
    const float weight = static_cast<float>(share) * mixture.weight_of(tracer);
    auto& sums = means_[mesh_.cells[cell][corner]];
    sums.value += weight * (to_quad(tracer.carried_velocity(memory)) + kSpareOne);
    sums.offset += weight * to_quad(offset);
  });
}

template <int Dim>
void Projection<Dim>::project(const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                              const std::vector<UpstreamState<Dim>>& unreached, double memory,
                              std::vector<Vec<Dim>>& velocity) {
  if (kernel_ == Kernel::kLinear) {
    mesh_.scatter([&, kept = static_cast<float>(memory)](Index turn) {
      add_cell(tracers.cell_in_turn(turn), tracers, mixture, kept);
    });
  } else {
    mesh_.scatter(
        [&](Index cell) { add_cell_by_kernel(cell, tracers, mixture, static_cast<float>(memory)); });
  }

  for (const UpstreamState<Dim>& state : unreached) {
    means_[state.node] = {};
    velocity[state.node] = state.velocity;
  }
  means_.resolve(velocity);
}

template class Projection<2>;
template class Projection<3>;

}  // namespace pfem::fixed_mesh
