// Well-spread points in a simplex.
#pragma once

#include <vector>

#include "solver/mesh/mesh.h"

namespace pfem::mesh {

// An endless low-discrepancy sequence, uniform over the simplex.
template <int Dim>
Weights<Dim> scattered_site(Index number);

// The centroids of nine equal parts of a face, in a scrambled order, as weights of its nodes.
inline constexpr int kFaceSites = 9;
template <int Dim>
Vec<Dim> face_site(int number) {
  if constexpr (Dim == 2) {
    const double along = ((4 * number) % kFaceSites + 0.5) / kFaceSites;
    return {{along, 1 - along}};
  } else {
    const double pair = std::array{1.0, 4.0, 2.0}[number / 3] / 9;
    Vec<3> weights{{pair, pair, pair}};
    weights[number % 3] = 1 - 2 * pair;
    return weights;
  }
}

// The centroids of `count` compact parts of about equal volume.
template <int Dim>
std::vector<Weights<Dim>> even_sites(int count);

}  // namespace pfem::mesh
