// L D L^T without pivoting, for the first columns of a dense symmetric matrix. That is stored by columns,
// each of `size` entries, and only its lower triangle counts.
#pragma once

#include <span>

#include "solver/base/vec.h"

namespace pfem::linear {

// Replaces those columns by L, with D on the diagonal, and the others by their Schur complement.
void eliminate(std::span<double> matrix, Index size, Index columns);

// These take the eliminated columns. The first sets x = D^-1 L^-1 x, and the second x = L^-T x; both leave
// out the diagonal past the columns.
void substitute_forward(std::span<const double> factor, std::span<double> x);
void substitute_backward(std::span<const double> factor, std::span<double> x);

}  // namespace pfem::linear
