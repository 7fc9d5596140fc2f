#include "solver/grains/locator.h"

namespace pfem::grains {

template <int Dim>
Locator<Dim>::Locator(std::span<const mesh::Cell<Dim>> cells, std::span<const mesh::Cell<Dim>> neighbours,
                      std::function<Corners(Index)> corners_of)
    : cells_(cells), neighbours_(neighbours), corners_of_(std::move(corners_of)) {
  for (Index cell = 0; cell < count_of(cells); ++cell) {
    for (const Vec<Dim>& corner : corners_of_(cell)) bounds_.include(convert<Point>(corner));
    for (int side = 0; side <= Dim; ++side) {
      if (neighbours[cell][side] < 0) faces_.emplace_back(cell, side);
    }
  }
  finder_.place(count_of(faces_), [&](Index i) {
    const Corners all = corners_of_(faces_[i].first);
    std::array<Vec<Dim>, Dim> face;
    for (int k = 0; k < Dim; ++k) face[k] = all[k + (k >= faces_[i].second ? 1 : 0)];
    return face;
  });
}

// Through the side that the point lies farthest beyond, but never straight back.
template <int Dim>
std::optional<mesh::Place<Dim>> Locator<Dim>::walk(const Vec<Dim>& point, Index cell) const {
  constexpr double kRounding = 1e-9;
  const auto most_moves = static_cast<int>(20 * std::pow(count_of(cells_), 1.0 / Dim));
  for (Index from = -1, moves = 0; moves < most_moves; ++moves) {
    const Corners corners = corners_of_(cell);
    Mat<Dim> edges;
    for (int k = 0; k < Dim; ++k) edges[k] = corners[k + 1] - corners[0];
    const Mat<Dim> normals = cofactors(edges);
    const double volume = dot(edges[0], normals[0]);
    const bool is_flat = std::abs(volume) < kRounding * std::pow(frobenius_norm(edges), Dim);
    mesh::Weights<Dim> weights{{is_flat ? 0.0 : 1.0}};
    for (int k = 0; k < Dim; ++k)
      weights[0] -= weights[k + 1] = dot(normals[k], point - corners[0]) / (is_flat ? 1 : volume);
    if (!is_flat && std::ranges::min(weights.values) > -kRounding) return {{cell, weights}};
    int exit = -1;
    for (int k = 0; k <= Dim; ++k) {
      const Index next = neighbours_[cell][k];
      if (next >= 0 && next != from && (exit < 0 ? is_flat || weights[k] < 0 : weights[k] < weights[exit]))
        exit = k;
    }
    if (exit < 0) break;
    from = std::exchange(cell, neighbours_[cell][exit]);
  }
  return std::nullopt;
}

// Nothing lies between a point inside and the nearest place on the boundary, so a walk from there gets to it.
template <int Dim>
std::optional<typename Locator<Dim>::Found> Locator<Dim>::find(const Vec<Dim>& point, double reach,
                                                               Index& hint) const {
  if (cells_.empty() || bounds_.distance(convert<Point>(point)) > reach) return std::nullopt;
  auto place = hint >= 0 ? walk(point, hint) : std::nullopt;
  const auto near = place ? std::nullopt : finder_.nearest(point, geometry::kInfinity);
  if (near) place = walk(point, faces_[near->simplex].first);
  hint = place ? place->cell : -1;
  if (place) return {{*place, true}};
  if (!near || norm(near->away) > reach) return std::nullopt;
  const auto [cell, side] = faces_[near->simplex];
  return {{{cell, mesh::Mesh<Dim>::on_side(side, near->weights)}, false}};
}

template class Locator<2>;
template class Locator<3>;

}  // namespace pfem::grains
