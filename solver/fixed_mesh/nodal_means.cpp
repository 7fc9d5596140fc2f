#include "solver/fixed_mesh/nodal_means.h"

namespace pfem::fixed_mesh {
namespace {

// Shrinks the gradient in directions where the neighbours spread less than this, in squared cell sizes.
constexpr double kRidge = 2e-3;
// An offset below this many cell sizes is not worth a fit.
constexpr double kNoOffset = 1e-4;
constexpr float kNoWeight = 1e-30F;

}  // namespace

template <int Dim>
Mat<Dim> NodalMeans<Dim>::gradient_at(Index node) const {
  const Sums& own = sums_[node];
  const double size_squared = square(mesh_.node_size[node]);

  double total = 0;
  Mat<Dim> spread;
  Mat<Dim> response;
  for (const Index other : mesh_.nodes_at[node]) {
    const Sums& mean = sums_[other];
    // Neighbours in a lighter fluid hardly count.
    const double weight = square(std::min(mean.weight / own.weight, 1.0F));
    const Vec<Dim> apart =
        mesh_.points[other] - mesh_.points[node] + convert<Vec<Dim>>(mean.offset - own.offset);
    total += weight;
    spread += outer(weight * apart, apart);
    response += outer(convert<Vec<Dim>>(mean.value - own.value), weight * apart);
  }
  if (total == 0) return {};
  spread += (kRidge * total * size_squared) * identity<Dim>();
  const Mat<Dim> inverse = inverse_transposed(spread);
  for (Vec<Dim>& row : response.values) row = times(inverse, row);
  return response;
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
      values[node] -= times(gradient_at(node), offset);
    }
  });
  for_each_of(boundaries_.walls, [&](const auto& wall) {
    if (wall.sticks || sums_[wall.node].weight == 0) return;
    const auto offset = convert<Vec<Dim>>(sums_[wall.node].offset);
    values[wall.node] += times(wall.along, times(gradient_at(wall.node), offset - times(wall.along, offset)));
  });
  // Extrapolating upstream would feed on itself.
  for_each_of(boundaries_.openings, [&](const auto& opening) {
    if (sums_[opening.node].weight > 0) values[opening.node] = convert<Vec<Dim>>(sums_[opening.node].value);
  });
  for_each(mesh_.node_count(), [&](Index node) { sums_[node] = {}; });
}

template class NodalMeans<2>;
template class NodalMeans<3>;

}  // namespace pfem::fixed_mesh
