// For source files only: Eigen is slow to compile.
#pragma once

#include <Eigen/SparseCore>

#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// Of a square matrix.
inline Eigen::SparseMatrix<double> to_eigen(const SparseMatrix& a) {
  std::vector<Eigen::Triplet<double>> entries;
  for (Index row = 0; row < a.rows(); ++row) {
    for (Index k = a.start[row]; k < a.start[row + 1]; ++k)
      entries.emplace_back(row, a.column[k], a.value[k]);
  }
  Eigen::SparseMatrix<double> matrix(a.rows(), a.rows());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

}  // namespace pfem::linear
