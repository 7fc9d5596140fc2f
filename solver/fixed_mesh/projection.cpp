#include "solver/fixed_mesh/projection.h"

namespace pfem::fixed_mesh {
namespace {

// One number for each corner of a cell, in a vector register.
using Quad = float __attribute__((vector_size(4 * sizeof(float))));

constexpr std::array<Quad, 4> kCorners = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};
// The derivatives of N by the local coordinates.
constexpr std::array<Quad, 3> kWeightSlopes = {{{-1, 1, 0, 0}, {-1, 0, 1, 0}, {-1, 0, 0, 1}}};

}  // namespace

template <int Dim>
void Projection<Dim>::add_cell(Index cell, const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                               float memory) {
  const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
  const MaterialSet spray = mixture.spray_in(cell);
  // Sums of rho N_j times 1, the local coordinates and the velocity. Lane j is for corner j.
  Quad weight{};
  std::array<Quad, Dim> local{};
  std::array<Quad, Dim> momentum{};
  for (const Tracer<Dim>& tracer : tracers.in(cell)) {
    if ((spray & only(tracer.material)) != 0) continue;
    Quad n = {1, 0, 0, 0};
    for (int k = 0; k < Dim; ++k) n += tracer.local[k] * kWeightSlopes[k];
    n *= mixture.weight_of(tracer);
    weight += n;
    const Vecf<Dim> velocity = tracer.carried_velocity(memory);
    for (int k = 0; k < Dim; ++k) {
      local[k] += tracer.local[k] * n;
      momentum[k] += velocity[k] * n;
    }
  }

  std::array<Quad, Dim> offset{};
  for (int k = 0; k < Dim; ++k) {
    const auto edge = convert<Vecf<Dim>>(mesh_.apart(nodes[0], nodes[k + 1]));
    const Quad along = local[k] - weight * kCorners[k + 1];
    for (int axis = 0; axis < Dim; ++axis) offset[axis] += edge[axis] * along;
  }
  for (int j = 0; j <= Dim; ++j) {
    auto& sums = means_[nodes[j]];
    sums.weight += weight[j];
    for (int axis = 0; axis < Dim; ++axis) {
      sums.value[axis] += momentum[axis][j];
      sums.offset[axis] += offset[axis][j];
    }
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
    sums.weight += weight;
    sums.value += weight * tracer.carried_velocity(memory);
    sums.offset += weight * convert<Vecf<Dim>>(offset);
  });
}

template <int Dim>
void Projection<Dim>::project(const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
                              const std::vector<UpstreamState<Dim>>& unreached, double memory,
                              std::vector<Vec<Dim>>& velocity) {
  if (kernel_ == Kernel::kLinear) {
    mesh_.scatter([&](Index cell) { add_cell(cell, tracers, mixture, static_cast<float>(memory)); });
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
