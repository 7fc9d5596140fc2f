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

}  // namespace

// The fitted gradient times the step.
template <int Dim>
Vec<Dim> NodalMeans<Dim>::change_along(Index node, const Vec<Dim>& step, double most_gain) const {
  const Sums& own = sums_[node];
  const auto for_neighbours = [&](const auto& visit) {
    for (const Index other : mesh_.nodes_at[node]) {
      const Sums& mean = sums_[other];
      // Neighbours in a lighter fluid hardly count.
      visit(mean, square(std::min(mean.weight / own.weight, 1.0F)),
            mesh_.apart(node, other) + convert<Vec<Dim>>(mean.offset - own.offset));
    }
  };

  double total = 0;
  Mat<Dim> spread;
  for_neighbours([&](const Sums&, double weight, const Vec<Dim>& apart) {
    total += weight;
    spread += outer(weight * apart, apart);
  });
  if (total == 0) return {};
  spread += (kRidge * total * square(mesh_.node_size[node])) * identity<Dim>();
  const Vec<Dim> lever = times(inverse_transposed(spread), step);

  Vec<Dim> change;
  double gain = 0;
  for_neighbours([&](const Sums& mean, double weight, const Vec<Dim>& apart) {
    const double share = weight * dot(apart, lever);
    change += share * convert<Vec<Dim>>(mean.value - own.value);
    gain += std::abs(share);
  });
  const double kept = most_gain / std::max(gain, most_gain);
  return (kept * kept * kept) * change;
}

template <int Dim>
void NodalMeans<Dim>::resolve(std::vector<Vec<Dim>>& values) {
  for_each(mesh_.node_count(), [&](Index node) {
    Sums& sums = sums_[node];
    sums = sums.weight < kNoWeight
               ? Sums{}
               : Sums{sums.weight, (1 / sums.weight) * sums.value, (1 / sums.weight) * sums.offset};
  });
  for_each(mesh_.node_count(), [&](Index node) {
    if (sums_[node].weight == 0) return;
    const auto offset = convert<Vec<Dim>>(sums_[node].offset);
    values[node] = convert<Vec<Dim>>(sums_[node].value);
    if (dot(offset, offset) > square(kNoOffset * mesh_.node_size[node])) {
      values[node] -= change_along(node, offset, kMostGain);
    }
  });
  for_each_of(boundaries_.walls, [&](const auto& wall) {
    if (sums_[wall.node].weight == 0) return;
    const auto offset = convert<Vec<Dim>>(sums_[wall.node].offset);

    Vec<Dim>& value = values[wall.node];
    value = convert<Vec<Dim>>(sums_[wall.node].value) - change_along(wall.node, offset, kMostWallGain);
    if (!wall.sticks)
      value += times(wall.along, change_along(wall.node, offset - times(wall.along, offset), kMostWallGain));
  });
  // Only along an open boundary: extrapolating upstream would feed on itself.
  for_each_of(boundaries_.openings, [&](const auto& opening) {
    const Sums& sums = sums_[opening.node];
    if (sums.weight == 0) return;
    auto sideways = convert<Vec<Dim>>(sums.offset);
    sideways -= (dot(sideways, opening.area) / dot(opening.area, opening.area)) * opening.area;
    values[opening.node] =
        convert<Vec<Dim>>(sums.value) - change_along(opening.node, sideways, kMostWallGain);
  });
  for_each(mesh_.node_count(), [&](Index node) { sums_[node] = {}; });
}

template class NodalMeans<2>;
template class NodalMeans<3>;

}  // namespace pfem::fixed_mesh
