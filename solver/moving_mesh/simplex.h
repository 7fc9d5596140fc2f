// The geometry of one cell. Nothing here divides by its volume, which may be zero or negative.
#pragma once

#include <algorithm>

#include "solver/base/vec.h"

namespace pfem::moving_mesh {

template <int Dim>
using Simplex = std::array<Vec<Dim>, Dim + 1>;

template <int Dim>
inline constexpr double kFactorial = Dim == 2 ? 2 : 6;

template <int Dim>
Mat<Dim> edges_of(const Simplex<Dim>& corners) {
  Mat<Dim> edges;
  for (int k = 0; k < Dim; ++k) edges[k] = corners[k + 1] - corners[0];
  return edges;
}

template <int Dim>
double volume_of(const Simplex<Dim>& corners) {
  return determinant(edges_of<Dim>(corners)) / kFactorial<Dim>;
}

// The volume times grad N, by corner: how the volume changes as that corner moves.
template <int Dim>
Simplex<Dim> slopes_of(const Simplex<Dim>& corners) {
  const Mat<Dim> dual = cofactors(edges_of<Dim>(corners));
  Simplex<Dim> slopes{};
  for (int k = 0; k < Dim; ++k) slopes[0] -= slopes[k + 1] = (1 / kFactorial<Dim>)*dual[k];
  return slopes;
}

template <int Dim>
double longest_edge(const Simplex<Dim>& corners) {
  double most = 0;
  for (int j = 0; j < Dim; ++j) {
    for (int k = j + 1; k <= Dim; ++k)
      most = std::max(most, dot(corners[k] - corners[j], corners[k] - corners[j]));
  }
  return std::sqrt(most);
}

// From the first corner to the centre of its circumsphere, times twice the determinant of its edges.
template <int Dim>
Vec<Dim> scaled_radius(const Mat<Dim>& edges) {
  const Mat<Dim> dual = cofactors(edges);
  Vec<Dim> sum;
  for (int k = 0; k < Dim; ++k) sum += dot(edges[k], edges[k]) * dual[k];
  return sum;
}

// Whether its circumradius is less than this.
template <int Dim>
bool fits_sphere(const Simplex<Dim>& corners, double radius) {
  const Mat<Dim> edges = edges_of<Dim>(corners);
  const Vec<Dim> scaled = scaled_radius(edges);
  return dot(scaled, scaled) < square(2 * radius * determinant(edges));
}

// Whether the circumsphere of a positively oriented simplex holds a point.
template <int Dim>
bool sphere_holds(const Simplex<Dim>& corners, const Vec<Dim>& point) {
  const Mat<Dim> edges = edges_of<Dim>(corners);
  const Vec<Dim> offset = point - corners[0];
  return determinant(edges) * dot(offset, offset) < dot(offset, scaled_radius(edges));
}

}  // namespace pfem::moving_mesh
