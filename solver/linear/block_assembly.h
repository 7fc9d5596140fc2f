#pragma once

#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// Sums N by N blocks into a square matrix of symmetric pattern. Threads may work on different rows.
template <int N>
class BlockAssembly {
 public:
  explicit BlockAssembly(Index size) : rows_(size) {}

  Mat<N>& at(Index row, Index column) {
    std::vector<Entry>& entries = rows_[row];
    const auto found = std::ranges::find(entries, column, &Entry::column);
    return found != entries.end() ? found->block : entries.emplace_back(Entry{column}).block;
  }

  // Confines one block of unknowns to the range of a projector, and keeps the matrix regular.
  void confine(Index row, const Mat<N>& projector) {
    const double scale = at(row, row)[0][0];
    for (Entry& entry : rows_[row]) {
      entry.block = times(projector, entry.block);
      Mat<N>& mirror = at(entry.column, row);
      mirror = times(mirror, projector);
    }
    at(row, row) += scale * (identity<N>() - projector);
  }

  // Rows that belong to one block have the same pattern.
  SparseMatrix matrix() const {
    SparseMatrix matrix{.columns = N * count_of(rows_)};
    for (const std::vector<Entry>& entries : rows_) {
      for (int i = 0; i < N; ++i) {
        for (const auto& [column, block] : entries) {
          for (int j = 0; j < N; ++j) matrix.column.push_back(N * column + j);
          matrix.value.insert(matrix.value.end(), block[i].values.begin(), block[i].values.end());
        }
        matrix.start.push_back(count_of(matrix.column));
      }
    }
    return matrix;
  }

 private:
  struct Entry {
    Index column;
    Mat<N> block;
  };

  std::vector<std::vector<Entry>> rows_;
};

}  // namespace pfem::linear
