#pragma once

#include "solver/mesh/mesh.h"

namespace pfem::mesh {
namespace detail {

// Splits at the first edge that changes sign, until none does. The depth is at most Dim.
template <int Dim>
void add_positive_part(const std::array<Weights<Dim>, Dim + 1>& corners, const Vec<Dim + 1>& level,
                       double volume, Weights<Dim>& shares) {
  int above = -1;
  int below = -1;
  for (int k = 0; k <= Dim; ++k) {
    if (level[k] > 0) above = k;
    if (level[k] < 0) below = k;
  }
  if (above < 0) return;
  if (below < 0) {
    for (const Weights<Dim>& corner : corners) shares += (volume / (Dim + 1)) * corner;
    return;
  }
  const double t = level[above] / (level[above] - level[below]);
  for (const int replaced : {below, above}) {
    auto part = corners;
    auto part_level = level;
    part[replaced] = (1 - t) * corners[above] + t * corners[below];
    part_level[replaced] = 0;
    add_positive_part<Dim>(part, part_level, volume * (replaced == below ? t : 1 - t), shares);
  }
}

}  // namespace detail

// The integral of each shape function over the part of a cell where the linear function with these corner
// values is positive, per unit of cell volume. The sum of the shares is that part's volume fraction.
template <int Dim>
Weights<Dim> positive_shares(const Vec<Dim + 1>& level) {
  std::array<Weights<Dim>, Dim + 1> corners;
  for (int k = 0; k <= Dim; ++k) corners[k][k] = 1;
  Weights<Dim> shares;
  detail::add_positive_part<Dim>(corners, level, 1, shares);
  return shares;
}

template <int N>
double total(const Vec<N>& shares) {
  double sum = 0;
  for (const double share : shares.values) sum += share;
  return sum;
}

}  // namespace pfem::mesh
