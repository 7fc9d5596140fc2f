#pragma once

#include "absl/status/statusor.h"
#include "solver/geometry/box_tree.h"

namespace pfem::geometry {

// Triangles that enclose a solid. Those of one shell all face in, or all out.
class ClosedSurface {
 public:
  // From three corners for each triangle. Joins equal corners, and says where the surface has a hole.
  static absl::StatusOr<ClosedSurface> build(const std::vector<Point>& corners);

  const Bounds& bounds() const { return tree_.bounds(); }
  // To the surface, or `reach` if that is less.
  double distance(const Point& point, double reach = kInfinity) const;
  // For a point on the surface it may say either.
  bool encloses(const Point& point) const;

  std::vector<Point> points;
  std::vector<Index> triangles;  // three points each

 private:
  ClosedSurface(std::vector<Point> given_points, std::vector<Index> given_triangles)
      : points(std::move(given_points)), triangles(std::move(given_triangles)), tree_(points, triangles, 3) {}

  std::array<Point, 3> corners_of(Index triangle) const;

  BoxTree tree_;
};

}  // namespace pfem::geometry
