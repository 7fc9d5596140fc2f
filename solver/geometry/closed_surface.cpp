#include "solver/geometry/closed_surface.h"

#include "solver/base/describe.h"
#include "solver/base/disjoint_sets.h"
#include "solver/base/text.h"
#include "solver/geometry/facet.h"

namespace pfem::geometry {
namespace {

// Rays go in a direction that no drawn edge or face is likely to share.
constexpr Point kRay = {{0.7548776662466927, 0.5698402909980532, 0.3247179572447460}};

// The ray passes all three edges on one side. Two triangles compute their shared edge alike but for the sign,
// so no ray slips between them.
bool ray_crosses(const Point& start, const std::array<Point, 3>& corners) {
  const Point a = corners[0] - start, b = corners[1] - start, c = corners[2] - start;
  const auto is_left = [](const Point& from, const Point& to) {
    const bool ordered = from.values < to.values;
    return (dot(kRay, cross(ordered ? from : to, ordered ? to : from)) >= 0) == ordered;
  };
  const bool side = is_left(a, b);
  return side == is_left(b, c) && side == is_left(c, a) && side == (dot(a, cross(b, c)) > 0);
}

bool ray_meets(const Point& start, const Bounds& box) {
  double enter = 0, leave = kInfinity;
  for (int axis = 0; axis < 3; ++axis) {
    enter = std::max(enter, (box.lower[axis] - start[axis]) / kRay[axis]);
    leave = std::min(leave, (box.upper[axis] - start[axis]) / kRay[axis]);
  }
  return enter <= leave * (1 + 1e-12);
}

struct Side {
  std::pair<Index, Index> edge;  // its lower node first
  Index triangle;
  bool is_reversed;

  bool operator<(const Side& other) const {
    return std::tie(edge, triangle) < std::tie(other.edge, other.triangle);
  }
};

// Turns the triangles of each shell to face the same way as its first. Returns the edges that lack a partner.
std::vector<std::pair<Index, Index>> orient(std::vector<Index>& triangles) {
  std::vector<Side> sides;
  for (Index i = 0; i < count_of(triangles); ++i) {
    const Index from = triangles[i], to = triangles[i - i % 3 + (i + 1) % 3];
    sides.push_back({std::minmax(from, to), i / 3, from > to});
  }
  std::sort(sides.begin(), sides.end());
  std::vector<std::pair<Index, Index>> open;
  // Each triangle has two members: as it is, and turned over. Partners must run along their edge in opposite
  // ways.
  DisjointSets alike(2 * count_of(triangles) / 3);
  for (std::size_t i = 0; i < sides.size(); ++i) {
    if (i + 1 == sides.size() || sides[i].edge != sides[i + 1].edge) {
      open.push_back(sides[i].edge);
      continue;
    }
    const Side &first = sides[i], &second = sides[++i];
    const Index clash = first.is_reversed == second.is_reversed ? 1 : 0;
    for (const Index turned : {0, 1})
      alike.join(2 * first.triangle + turned, 2 * second.triangle + (turned ^ clash));
  }
  std::vector<Index> labels;
  alike.label(labels);
  for (std::size_t triangle = 0; 3 * triangle < triangles.size(); ++triangle) {
    if (labels[2 * triangle] > labels[2 * triangle + 1])
      std::swap(triangles[3 * triangle], triangles[3 * triangle + 1]);
  }
  return open;
}

}  // namespace

absl::StatusOr<ClosedSurface> ClosedSurface::build(const std::vector<Point>& corners) {
  Bounds bounds;
  for (const Point& corner : corners) bounds.include(corner);
  // Exporters write one corner as 0 here and as 1e-17 there.
  const double grain = 1e-9 * bounds.diagonal();
  std::vector<std::pair<std::array<double, 3>, Index>> order;
  for (const Point& corner : corners) {
    order.emplace_back(corner.values, count_of(order));
    for (double& coordinate : order.back().first) coordinate = grain > 0 ? std::round(coordinate / grain) : 0;
  }
  std::ranges::sort(order);
  std::vector<Point> points;
  std::vector<Index> numbers(corners.size()), triangles;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i == 0 || order[i].first != order[i - 1].first) points.push_back(corners[order[i].second]);
    numbers[order[i].second] = count_of(points) - 1;
  }
  for (std::size_t i = 0; i + 2 < numbers.size(); i += 3) {
    const Index a = numbers[i], b = numbers[i + 1], c = numbers[i + 2];
    if (a != b && b != c && c != a) triangles.insert(triangles.end(), {a, b, c});
  }
  if (triangles.empty()) return absl::InvalidArgumentError("it has no triangles");
  if (const auto open = orient(triangles); !open.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("its surface has holes: ", count_text(std::ssize(open), "edge"),
                     " with only one side, the first from ", describe(points[open[0].first]), " to ",
                     describe(points[open[0].second])));
  }
  return ClosedSurface(std::move(points), std::move(triangles));
}

std::array<Point, 3> ClosedSurface::corners_of(Index triangle) const {
  const Index* nodes = &triangles[3L * triangle];
  return {points[nodes[0]], points[nodes[1]], points[nodes[2]]};
}

double ClosedSurface::distance(const Point& point, double reach) const {
  tree_.search([&](const Bounds& box) { return box.distance(point); }, reach,
               [&](Index triangle) { reach = std::min(reach, distance_to(point, corners_of(triangle))); });
  return reach;
}

bool ClosedSurface::encloses(const Point& point) const {
  if (bounds().distance(point) > 0) return false;
  bool inside = false;
  tree_.search([&](const Bounds& box) { return ray_meets(point, box) ? 0.0 : 1.0; }, 0,
               [&](Index triangle) { inside ^= ray_crosses(point, corners_of(triangle)); });
  return inside;
}

}  // namespace pfem::geometry
