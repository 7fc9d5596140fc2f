#pragma once

#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// A coarser level for a diffusion matrix. Its unknowns are aggregates of rows, which follow strong couplings
// and so do not straddle a jump in the coefficient. Rows that their diagonal dominates join none: the
// smoother solves them.
struct Coarsening {
  SparseMatrix prolongation, restriction, matrix;
};

// Vanek, Mandel and Brezina's.
Coarsening smoothed_aggregation(const SparseMatrix& a);

// Constant on each aggregate. It is far cheaper to build and to apply, and takes a third more iterations.
Coarsening plain_aggregation(const SparseMatrix& a);

}  // namespace pfem::linear
