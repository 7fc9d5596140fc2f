#pragma once

#include <vector>

#include "solver/linear/sliced_rows.h"

namespace pfem::linear {

// Gauss-Seidel within fixed chunks of rows and Jacobi between them, so any number of threads gives the same
// result. A chunk's rows are taken colour by colour, which makes those of a slice independent. The backward
// sweep is the adjoint of the forward one, which keeps a multigrid cycle symmetric.
class Smoother {
 public:
  void set_pattern(const SparseMatrix& a);
  void set_values(const SparseMatrix& a);

  void multiply(const std::vector<double>& x, std::vector<double>& product) const;

  // One forward sweep from x = 0, and the residual that it leaves.
  void sweep_forward(const std::vector<double>& b, std::vector<double>& x,
                     std::vector<double>& residual) const;

  // One backward sweep from `guess` into x.
  void sweep_backward(const std::vector<double>& b, const std::vector<double>& guess,
                      std::vector<double>& x) const;

 private:
  // A row's entries lie in three runs: earlier colours of its chunk, other chunks, later colours of its
  // chunk.
  struct Slice {
    SliceIndices rows;  // The last one may be repeated.
    Index earlier, outside, later, end;
    SliceValues diagonal, inverse_pivot;
    SliceValues pivot_excess;  // pivot - diagonal
  };
  struct Part {
    void arrange(const SparseMatrix& a, Index first, Index end);
    SliceValues sum(Index begin, Index end, const std::vector<double>& x) const {
      return times(entries.data() + begin, entries.data() + end, x.data());
    }

    std::vector<Slice> slices;
    std::vector<SliceEntries> entries;
    std::vector<SliceIndices> sources;  // by entry: its place in the matrix, or -1
  };

  template <class Body>
  void for_slices(const Body& body) const;

  std::vector<Part> parts_;
};

}  // namespace pfem::linear
