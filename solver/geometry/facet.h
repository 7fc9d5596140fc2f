// Segments in the plane, and triangles in space.
#pragma once

#include <algorithm>
#include <limits>

#include "solver/base/vec.h"

namespace pfem::geometry {

// The point with these weights of the corners.
template <class T, std::size_t N>
T blend(const std::array<T, N>& corners, const Vec<int{N}>& weights) {
  T sum{};
  for (int k = 0; k < int{N}; ++k) sum += weights[k] * corners[k];
  return sum;
}

template <class T, std::size_t N>
T middle_of(const std::array<T, N>& corners) {
  T sum{};
  for (const T& corner : corners) sum += (1.0 / N) * corner;
  return sum;
}

// The normal times the area, towards either side.
inline Vec<2> area_vector(const std::array<Vec<2>, 2>& corners) {
  return {{corners[0][1] - corners[1][1], corners[1][0] - corners[0][0]}};
}
inline Vec<3> area_vector(const std::array<Vec<3>, 3>& corners) {
  return 0.5 * cross(corners[1] - corners[0], corners[2] - corners[0]);
}

// The weights of the corners at the place nearest to a point.
template <int Dim>
Vec<2> nearest_weights(const Vec<Dim>& point, const std::array<Vec<Dim>, 2>& ends) {
  const Vec<Dim> along = ends[1] - ends[0];
  const double share =
      along == Vec<Dim>{} ? 0 : std::clamp(dot(point - ends[0], along) / dot(along, along), 0.0, 1.0);
  return {{1 - share, share}};
}
inline Vec<3> nearest_weights(const Point& point, const std::array<Point, 3>& corners) {
  const Point normal = area_vector(corners);
  Vec<3> above;
  for (int k = 0; k < 3; ++k)
    above[k] = dot(cross(corners[(k + 1) % 3] - point, corners[(k + 2) % 3] - point), normal);
  const double sum = above[0] + above[1] + above[2];
  if (sum > 0 && std::ranges::min(above.values) >= 0) return (1 / sum) * above;

  Vec<3> nearest;
  double least = std::numeric_limits<double>::infinity();
  for (int k = 0; k < 3; ++k) {
    if (above[k] > 0 && sum > 0) continue;  // The point lies on the inner side of the opposite edge.
    const std::array<Point, 2> edge = {corners[(k + 1) % 3], corners[(k + 2) % 3]};
    const Vec<2> weights = nearest_weights(point, edge);
    const Point apart = point - blend(edge, weights);
    if (dot(apart, apart) >= least) continue;
    least = dot(apart, apart);
    nearest[k] = 0;
    nearest[(k + 1) % 3] = weights[0];
    nearest[(k + 2) % 3] = weights[1];
  }
  return nearest;
}

template <int Dim, std::size_t N>
double distance_to(const Vec<Dim>& point, const std::array<Vec<Dim>, N>& corners) {
  return norm(point - blend(corners, nearest_weights(point, corners)));
}

}  // namespace pfem::geometry
