#include "solver/fixed_mesh/nodal_means.h"

namespace pfem::fixed_mesh {
namespace {

// Shrinks the gradient in directions where the neighbours spread less than this, in squared cell sizes.
constexpr double kRidge = 2e-3;
// An offset below this many cell sizes is not worth a fit.
constexpr double kNoOffset = 1e-4;
// Enough to reach the nodes above a free surface, and a corner.
constexpr double kMostGain = 4;
constexpr double kMostWallGain = 1.25;
constexpr float kNoWeight = 1e-30F;
// Below this share of a node's weight, squared, its neighbours' sums would lose their digits.
constexpr float kNoNeighbours = 1e-20F;

}  // namespace

// The fitted gradient times the step.
template <int Dim>
Vec<Dim> NodalMeans<Dim>::change_along(Index node, const Vec<Dim>& step, double most_gain) const {
  const Sums own = sums_[node];
  const auto for_neighbours = [&, per_weight = 1 / own.weight()](const auto& visit) {
    for (const Index other : mesh_.nodes_at[node]) {
      const Sums& mean = sums_[other];
      // Neighbours in a lighter fluid hardly count.
      const float share = std::min(mean.weight() * per_weight, 1.0F);
      visit(share * share, to_quad(mesh_.apart(node, other)) + (mean.offset - own.offset),
            mean.value - own.value);
    }
  };

  float total = 0;
  std::array<Quad, Dim> spreads{};
  std::array<Quad, Dim> rises{};
  for_neighbours([&](float weight, Quad apart, Quad rise) {
    total += weight;
    const Quad weighted = weight * apart;
    for (int k = 0; k < Dim; ++k) {
      spreads[k] += weighted[k] * apart;
      rises[k] += weighted[k] * rise;
    }
  });
  if (total < kNoNeighbours) return {};
  Mat<Dim> spread;
  for (int k = 0; k < Dim; ++k) {
    spread[k] = from_quad<Vec<Dim>>(spreads[k]);
    spread[k][k] += kRidge * total * square(mesh_.node_size[node]);
  }
  const Vec<Dim> lever = times(inverse_transposed(spread), step);
  Vec<Dim> change;
  for (int k = 0; k < Dim; ++k) change += lever[k] * from_quad<Vec<Dim>>(rises[k]);

  // Cauchy and Schwarz's bound on the gain nearly always spares us its sum.
  if (total * dot(lever, step) <= square(most_gain)) return change;
  double gain = 0;
  for_neighbours([&](float weight, Quad apart, Quad) {
    gain += std::abs(weight * dot(from_quad<Vec<Dim>>(apart), lever));
  });
  const double kept = most_gain / std::max(gain, most_gain);
  return (kept * kept * kept) * change;
}

template <int Dim>
void NodalMeans<Dim>::resolve(std::vector<Vec<Dim>>& values) {
  for_each(mesh_.node_count(), [&](Index node) {
    Sums& sums = sums_[node];
    const float weight = sums.weight();
    sums = weight < kNoWeight ? Sums{} : Sums{(1 / weight) * sums.value, (1 / weight) * sums.offset};
    sums.value[kSpareLane] = weight < kNoWeight ? 0 : weight;
  });
  for_each(mesh_.node_count(), [&](Index node) {
    if (sums_[node].weight() == 0) return;
    const auto offset = from_quad<Vec<Dim>>(sums_[node].offset);
    auto value = from_quad<Vec<Dim>>(sums_[node].value);
    if (dot(offset, offset) > square(kNoOffset * mesh_.node_size[node]))
      value -= change_along(node, offset, kMostGain);
    values[node] = value;
  });
  for_each_of(boundaries_.walls, [&](const auto& wall) {
    if (sums_[wall.node].weight() == 0) return;
    const auto offset = from_quad<Vec<Dim>>(sums_[wall.node].offset);

    Vec<Dim>& value = values[wall.node];
    value = from_quad<Vec<Dim>>(sums_[wall.node].value) - change_along(wall.node, offset, kMostWallGain);
    if (!wall.sticks)
      value += times(wall.along, change_along(wall.node, offset - times(wall.along, offset), kMostWallGain));
  });
  // Only along an open boundary: extrapolating upstream would feed on itself.
  for_each_of(boundaries_.openings, [&](const auto& opening) {
    const Sums& sums = sums_[opening.node];
    if (sums.weight() == 0) return;
    auto sideways = from_quad<Vec<Dim>>(sums.offset);
    sideways -= (dot(sideways, opening.area) / dot(opening.area, opening.area)) * opening.area;
    values[opening.node] =
        from_quad<Vec<Dim>>(sums.value) - change_along(opening.node, sideways, kMostWallGain);
  });
  for_each(mesh_.node_count(), [&](Index node) { sums_[node] = {}; });
}

template class NodalMeans<2>;
template class NodalMeans<3>;

}  // namespace pfem::fixed_mesh
