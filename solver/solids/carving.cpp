#include "solver/solids/carving.h"

#include "solver/geometry/facet.h"

namespace pfem::solids {
namespace {

using geometry::middle_of;

// The smallest parts are a sixteenth of a triangle across, or a quarter of a tetrahedron.
template <int Dim>
constexpr int kMostHalvings = Dim == 2 ? 8 : 6;
// A surface is flat if it lies within this many cell sizes of its facets.
constexpr double kFlatness = 0.01;
// Samples lie this share of the way from a part's edges to its middle.
constexpr double kInset = 0.05;
constexpr int kBisections = 24;
// Of a cell's volume, or of its size to the power Dim - 1.
constexpr double kNegligible = 1e-6;

template <class Leaf>
bool is_inside(const Leaf& leaf) {
  return std::ranges::max(leaf.sides) > 0;
}

}  // namespace

template <int Dim>
Carver<Dim>::Carver(const Mesh<Dim>& mesh, const problem::Problem& problem)
    : mesh_(mesh), problem_(problem), nudges_(mesh::inset_points(mesh)) {
  const auto askew = convert<Vec<Dim>>(Point{{1e-9, 1.414e-9, 1.732e-9}});
  for (Index node = 0; node < mesh.node_count(); ++node)
    nudges_[node] += mesh.node_size[node] * askew - mesh.points[node];
}

template <int Dim>
std::optional<MaterialId> Carver<Dim>::solid_at(Index cell, const Weights<Dim>& weights) const {
  Vec<Dim> point = mesh_.position(cell, weights) + mesh_.interpolate(nudges_, cell, weights);
  for (int axis = 0; axis < Dim; ++axis) {
    if (mesh_.period[axis] > 0)
      point[axis] -= mesh_.period[axis] * std::floor((point[axis] - mesh_.lower[axis]) / mesh_.period[axis]);
    point[axis] = std::clamp(point[axis], mesh_.lower[axis] + 1e-9 * mesh_.cell_size[cell],
                             mesh_.upper[axis] - 1e-9 * mesh_.cell_size[cell]);
  }
  return problem_.solid_at(convert<Point>(point));
}

// Splits at the first edge that crosses the surface, until none does.
template <int Dim>
void Carver<Dim>::split(Index cell, const Leaf& whole, std::vector<Leaf>& leaves) const {
  const auto corner_on = [&](int side) {
    return static_cast<int>(std::ranges::find(whole.sides, side) - whole.sides.begin());
  };
  const int in = corner_on(1), out = corner_on(-1);
  if (in > Dim || out > Dim) return leaves.push_back(whole);
  double along = 0.5;
  const auto crossing = [&] { return (1 - along) * whole.corners[in] + along * whole.corners[out]; };
  for (int round = 0; round < kBisections; ++round)
    along += std::ldexp(solid_at(cell, crossing()) ? 0.25 : -0.25, -round);
  for (const int replaced : {out, in}) {
    Leaf part = whole;
    part.corners[replaced] = crossing();
    part.sides[replaced] = 0;
    part.share *= replaced == out ? along : 1 - along;
    split(cell, part, leaves);
  }
}

// The face of an inner leaf opposite one corner, if that lies on the solid's surface or on the boundary.
template <int Dim>
std::optional<typename Carver<Dim>::Facet> Carver<Dim>::facet_of(Index cell, const Leaf& leaf,
                                                                 int apex) const {
  Facet facet{.side = -1};
  std::array<Vec<Dim>, Dim> points;
  bool is_surface = true;
  for (int k = 0; k < Dim; ++k) {
    const int corner = k + (k >= apex ? 1 : 0);
    facet.corners[k] = leaf.corners[corner];
    points[k] = mesh_.position(cell, facet.corners[k]);
    is_surface = is_surface && leaf.sides[corner] == 0;
  }
  for (int side = 0; side <= Dim && !is_surface; ++side) {
    if (mesh_.neighbours[cell][side] < 0 && middle_of(facet.corners)[side] == 0) facet.side = side;
  }
  facet.area = geometry::area_vector(points);
  if (!is_surface && facet.side < 0) return std::nullopt;
  if (norm(facet.area) < kNegligible * std::pow(mesh_.cell_size[cell], Dim - 1)) return std::nullopt;
  if (dot(facet.area, mesh_.position(cell, leaf.corners[apex]) - points[0]) > 0) facet.area = -1 * facet.area;
  return facet;
}

template <int Dim>
bool Carver<Dim>::is_resolved(Index cell, const std::vector<Leaf>& leaves) const {
  for (const Leaf& leaf : leaves) {
    const std::optional<MaterialId> middle = solid_at(cell, middle_of(leaf.corners));
    if (leaf.share > kFlatness * kFlatness && middle.has_value() != is_inside(leaf)) return false;
    // Another material may reach in at a corner, or between two.
    for (int j = 0; j <= Dim && leaf.share > kFlatness * kFlatness; ++j) {
      for (int k = j; k <= Dim; ++k) {
        if (leaf.sides[j] == 0 && leaf.sides[k] == 0) continue;
        for (const double along : {0.5, 0.2, 0.8}) {
          const Weights<Dim> on_edge = (1 - along) * leaf.corners[j] + along * leaf.corners[k];
          if (solid_at(cell, (1 - kInset) * on_edge + kInset * middle_of(leaf.corners)) != middle)
            return false;
          if (j == k) break;
        }
      }
    }
    for (int apex = 0; apex <= Dim && is_inside(leaf); ++apex) {
      const std::optional<Facet> facet = facet_of(cell, leaf, apex);
      if (!facet || facet->side >= 0) continue;
      Weights<Dim> outward;
      for (int k = 0; k <= Dim; ++k) {
        outward[k] = kFlatness * mesh_.cell_size[cell] * dot(mesh_.gradients[cell][k], facet->area) /
                     norm(facet->area);
      }
      const Weights<Dim> centre = middle_of(facet->corners);
      if (solid_at(cell, centre + outward) || !solid_at(cell, centre - outward)) return false;
    }
  }
  return true;
}

template <int Dim>
void Carver<Dim>::add_leaf(Index cell, const Leaf& leaf, Carved& carved) const {
  const auto inner = std::ranges::find(leaf.sides, 1) - leaf.sides.begin();
  std::optional<MaterialId> material = solid_at(cell, middle_of(leaf.corners));
  if (!material) material = solid_at(cell, leaf.corners[inner]);
  const std::size_t facets = carved.facets.size();
  for (int apex = 0; apex <= Dim; ++apex) {
    if (std::optional<Facet> facet = facet_of(cell, leaf, apex)) {
      facet->material = *material;
      carved.facets.push_back(*facet);
    }
  }
  if (leaf.share < kNegligible && carved.facets.size() == facets) return;
  auto part = std::ranges::find(carved.parts, *material, &Part::material);
  if (part == carved.parts.end()) part = carved.parts.insert(part, {*material});
  part->shares += leaf.share * middle_of(leaf.corners);
}

template <int Dim>
void Carver<Dim>::refine(Index cell, const Simplex& corners, int depth, Carved& carved) const {
  Leaf whole{corners, {}, std::ldexp(1.0, -depth)};
  for (int k = 0; k <= Dim; ++k) whole.sides[k] = solid_at(cell, corners[k]) ? 1 : -1;
  std::vector<Leaf> leaves;
  split(cell, whole, leaves);
  if (depth == kMostHalvings<Dim> || is_resolved(cell, leaves)) {
    for (const Leaf& leaf : leaves) {
      if (is_inside(leaf)) add_leaf(cell, leaf, carved);
    }
    return;
  }
  std::array<int, 2> ends{};
  double longest = 0;
  for (int j = 0; j < Dim; ++j) {
    for (int k = j + 1; k <= Dim; ++k) {
      const double length = norm(mesh_.position(cell, corners[j]) - mesh_.position(cell, corners[k]));
      if (length > std::exchange(longest, std::max(longest, length))) ends = {j, k};
    }
  }
  for (const int replaced : ends) {
    Simplex half = corners;
    half[replaced] = 0.5 * (corners[ends[0]] + corners[ends[1]]);
    refine(cell, half, depth + 1, carved);
  }
}

template <int Dim>
typename Carver<Dim>::Carved Carver<Dim>::carve(Index cell) const {
  Carved carved;
  refine(cell, identity<Dim + 1>().values, 0, carved);
  return carved;
}

template class Carver<2>;
template class Carver<3>;

}  // namespace pfem::solids
