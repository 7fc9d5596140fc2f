// What monitors and snapshots read off the solids.
#pragma once

#include "solver/problem/simulation.h"
#include "solver/solids/solids.h"

namespace pfem::solids {

template <int Dim>
problem::MaterialMeasures measure(const Solids<Dim>& solids, const problem::Problem& problem,
                                  MaterialId material);

// A solid's volume follows its pressure, and is never corrected.
template <int Dim>
void add_to_ledger(const Solids<Dim>& solids, std::vector<problem::LedgerEntry>& entries) {
  for (const auto& piece : solids.shape.pieces) {
    entries[piece.material].initial += solids.shape.volume_of(piece);
    entries[piece.material].volume += solids.shape.volume_of(piece, solids.displacement);
  }
}

// By tracer, in Pa: the mean over the pieces around it.
template <int Dim>
std::vector<Mat<3>> deviatoric_stresses(const Solids<Dim>& solids);

}  // namespace pfem::solids
