#pragma once

#include <vector>

#include "solver/linear/conjugate_gradient.h"
#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// Solves a system that need not be symmetric, by BiCGSTAB with an incomplete factorisation, on one thread.
// x holds the first guess. The error is the residual's norm over b's.
SolveReport solve_general(const SparseMatrix& a, const std::vector<double>& b, std::vector<double>& x,
                          double tolerance);

}  // namespace pfem::linear
