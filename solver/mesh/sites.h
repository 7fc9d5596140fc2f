// Well-spread points in a simplex.
#pragma once

#include <vector>

#include "solver/mesh/mesh.h"

namespace pfem::mesh {

// An endless low-discrepancy sequence, uniform over the simplex.
template <int Dim>
Weights<Dim> scattered_site(Index number);

// The centroids of `count` compact parts of about equal volume.
template <int Dim>
std::vector<Weights<Dim>> even_sites(int count);

}  // namespace pfem::mesh
