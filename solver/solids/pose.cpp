#include "solver/solids/pose.h"

namespace pfem::solids {

template <int Dim>
Pose<Dim>::Pose(const Shape<Dim>& shape)
    : shape_(shape), facets_(shape.mesh.period), cells_(shape.mesh.period) {
  for (const auto& piece : shape.pieces)
    greatest_size_ = std::max(greatest_size_, shape.mesh.cell_size[piece.cell]);
  move_to(std::vector<Vec<Dim>>(shape.origin.size()));
}

template <int Dim>
void Pose<Dim>::move_to(const std::vector<Vec<Dim>>& new_displacement) {
  displacement_ = new_displacement;
  facets_.place(count_of(shape_.facets),
                [&](Index i) { return corners_of(shape_.facets[i], shape_, displacement_); });
  cells_.place(count_of(shape_.pieces), [&](Index i) {
    auto corners = shape_.mesh.corners(shape_.pieces[i].cell);
    for (int k = 0; k <= Dim; ++k) corners[k] += displacement_[shape_.pieces[i].tracers[k]];
    return corners;
  });
}

template <int Dim>
std::optional<typename Pose<Dim>::Near> Pose<Dim>::nearest(const Vec<Dim>& point, double reach) const {
  const auto near = facets_.nearest(point, reach);
  if (!near) return std::nullopt;
  const auto& facet = shape_.facets[near->simplex];
  return Near{near->simplex, {facet.piece, geometry::blend(facet.corners, near->weights)}, near->away};
}

template <int Dim>
std::optional<Spot<Dim>> Pose<Dim>::spot_at(const Vec<Dim>& point, double slack) const {
  constexpr double kRounding = 1e-9;
  std::optional<Spot<Dim>> best;
  // Cells that are hardly solid may fold over others, so of those that hold the point, the fullest counts.
  std::pair<double, double> best_rank(-slack, 0);
  double reach = slack * greatest_size_;
  cells_.search(point, reach, [&](Index piece, const Vec<Dim>& image) {
    if (reach < 0) return;
    const auto corners = cells_[piece];
    Mat<Dim> edges;
    for (int k = 0; k < Dim; ++k) edges[k] = corners[k + 1] - corners[0];
    const Vec<Dim> local = times(inverse_transposed(edges), image - corners[0]);
    Weights<Dim> weights{{1 - mesh::total(local)}};
    for (int k = 0; k < Dim; ++k) weights[k + 1] = local[k];
    const std::pair rank(std::min(std::ranges::min(weights.values) + kRounding, 0.0),
                         mesh::total(shape_.pieces[piece].shares));
    if (!(rank.first >= best_rank.first && rank > best_rank)) return;
    best_rank = rank;
    best = {piece, weights};
    if (rank.first == 0 && shape_.pieces[piece].is_whole()) reach = -1;
  });
  if (!best) return std::nullopt;
  for (double& weight : best->weights.values) weight = std::max(weight, 0.0);
  best->weights = (1 / mesh::total(best->weights)) * best->weights;
  return best;
}

template <int Dim>
bool Pose<Dim>::is_solid(const Spot<Dim>& spot) const {
  const auto& piece = shape_.pieces[spot.piece];
  return piece.is_whole() || shape_.carver.solid_at(piece.cell, spot.weights).has_value();
}

template class Pose<2>;
template class Pose<3>;

}  // namespace pfem::solids
