#pragma once

#include <span>

#include "solver/mesh/unknown.h"
#include "solver/solids/shape.h"

namespace pfem::solids {

// The motion of one spot, or of one relative to another: a weighted sum over tracers.
template <int Dim>
struct Link {
  void add(const Shape<Dim>& shape, const Spot<Dim>& spot, double sign = 1) {
    for (int k = 0; k <= Dim; ++k) {
      const Index tracer = shape.pieces[spot.piece].tracers[k];
      const auto slot = std::find(tracers.begin(), tracers.begin() + size, tracer) - tracers.begin();
      size += slot == size ? 1 : 0;
      tracers[slot] = tracer;
      weights[slot] += sign * spot.weights[k];
    }
  }

  Vec<Dim> of(const std::vector<Vec<Dim>>& by_tracer) const {
    Vec<Dim> sum;
    for (int k = 0; k < size; ++k) sum += weights[k] * by_tracer[tracers[k]];
    return sum;
  }
  Vec<Dim> velocity(std::span<const mesh::Unknown<Dim>> state) const {
    Vec<Dim> sum;
    for (int k = 0; k < size; ++k) sum += weights[k] * state[tracers[k]].velocity;
    return sum;
  }
  void spread(const Vec<Dim>& force, std::span<mesh::Unknown<Dim>> rows) const {
    for (int k = 0; k < size; ++k) rows[tracers[k]].velocity += weights[k] * force;
  }

  std::array<Index, 2 * (Dim + 1)> tracers{};
  std::array<double, 2 * (Dim + 1)> weights{};
  int size = 0;
};

// A force against a link's velocity.
template <int Dim>
struct Damper {
  Link<Dim> link;
  Mat<Dim> resistance;  // kg/s
};

}  // namespace pfem::solids
