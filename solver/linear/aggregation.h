#pragma once

#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// The prolongation of smoothed aggregation (Vanek, Mandel and Brezina) for a diffusion matrix. Aggregates
// follow strong couplings, so they do not straddle a jump in the coefficient. Rows that their diagonal
// dominates join none: the smoother solves them.
SparseMatrix smoothed_prolongation(const SparseMatrix& a);

}  // namespace pfem::linear
