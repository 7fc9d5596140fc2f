// Formulas on the mesh. They may jump, as at the rim of a nozzle or a heater, and the values at the nodes
// alone would then miss their integral by up to half an element all round.
#pragma once

#include <utility>
#include <vector>

#include "solver/fixed_mesh/tracers.h"
#include "solver/mesh/sites.h"

namespace pfem::fixed_mesh {

// Whether a function jumps in a simplex. It has these values at the corners and the centre, and `value_at`
// gives others by the corners' weights. `scale` is the size of its variation over the whole mesh.
template <class T, std::size_t Corners, class ValueAt>
bool jumps(const std::array<T, Corners>& corners, const T& centre, double scale, const ValueAt& value_at) {
  constexpr double kLeastJump = 0.005;  // of the scale
  const auto gap = [](const T& a, const T& b) { return std::sqrt(dot(a - b, a - b)); };
  T mean{};
  for (const T& corner : corners) mean += (1.0 / Corners) * corner;
  if (gap(centre, mean) * Corners <= kLeastJump * scale) return false;

  // On the way to the corner that differs most, a smooth peak spreads its change over all parts.
  constexpr int kParts = 4;
  constexpr double kMostInOnePart = 0.6;
  const auto farthest =
      std::ranges::max_element(corners, {}, [&](const T& corner) { return gap(corner, centre); });
  T previous = centre;
  for (int part = 1; part <= kParts; ++part) {
    Vec<Corners> weights;
    weights.values.fill((1 - static_cast<double>(part) / kParts) / Corners);
    weights[static_cast<int>(farthest - corners.begin())] += static_cast<double>(part) / kParts;
    const T next = part < kParts ? value_at(weights) : *farthest;
    if (gap(next, std::exchange(previous, next)) > kMostInOnePart * gap(*farthest, centre)) return true;
  }
  return false;
}

// The mean of N_k f over a simplex, for each corner k. `value_at` takes the weights of the corners.
template <int Corners, class ValueAt>
auto sampled_moments(int samples, Index seed, const ValueAt& value_at) {
  std::array<decltype(value_at(Vec<Corners>{})), Corners> moments{};
  Vec<Corners> totals;
  for (int sample = 0; sample < samples; ++sample) {
    Vec<Corners> weights = mesh::scattered_site<Corners - 1>(seed % 4096 * samples + sample);
    if constexpr (Corners == 2) weights = {{(sample + 0.5) / samples, 1 - (sample + 0.5) / samples}};
    const auto value = value_at(weights);
    for (int k = 0; k < Corners; ++k) moments[k] += weights[k] * value;
    totals += weights;
  }
  for (int k = 0; k < Corners; ++k) moments[k] = (1 / (Corners * totals[k])) * moments[k];
  return moments;
}

// The formula's value at each node, or near a jump its mean weighted by the node's shape function.
template <int Dim>
std::vector<double> sample_at_nodes(const Mesh<Dim>& mesh, const problem::Formula& formula, double time);

}  // namespace pfem::fixed_mesh
