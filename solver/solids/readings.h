// What monitors and snapshots read off the solids.
#pragma once

#include "solver/problem/simulation.h"
#include "solver/solids/solids.h"

namespace pfem::solids {

template <int Dim>
problem::MaterialMeasures measure(const Solids<Dim>& solids, const problem::Problem& problem,
                                  MaterialId material);

// By tracer, in Pa: the mean over the pieces around it.
template <int Dim>
std::vector<Mat<3>> deviatoric_stresses(const Solids<Dim>& solids);

}  // namespace pfem::solids
