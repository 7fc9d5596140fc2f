#pragma once

#include <vector>

#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// Gauss-Seidel within fixed chunks of rows and Jacobi between them, so any number of threads gives the same
// result. The backward sweep is the adjoint of the forward one, which keeps a multigrid cycle symmetric.
class Smoother {
 public:
  void set_matrix(const SparseMatrix& a);

  // One forward sweep from x = 0, and the residual that it leaves.
  void sweep_forward(const std::vector<double>& b, std::vector<double>& x,
                     std::vector<double>& residual) const;

  // One backward sweep from `guess` into x.
  void sweep_backward(const std::vector<double>& b, const std::vector<double>& guess,
                      std::vector<double>& x) const;

 private:
  // A row's entries lie in three runs: earlier rows of its chunk, other chunks, later rows of its chunk.
  struct Row {
    Index earlier, outside, later, end;
    double inverse_pivot;
    double pivot_excess;  // pivot - diagonal
  };

  double sum(Index begin, Index end, const std::vector<double>& x) const {
    double total = 0;
    for (Index k = begin; k < end; ++k) total += value_[k] * x[column_[k]];
    return total;
  }

  Chunks chunks_{0};
  std::vector<Row> rows_;
  std::vector<Index> column_;
  std::vector<double> value_;
};

}  // namespace pfem::linear
