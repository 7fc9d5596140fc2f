#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

RowBuilder::Scratch RowBuilder::scratch(Index columns) {
  thread_local std::vector<Sum> sums;
  thread_local std::vector<Index> listed;
  if (count_of(sums) < columns) {
    sums.resize(columns);
    listed.resize(columns + 1);
  }
  return {sums.data(), listed.data()};
}

SparseMatrix transpose(const SparseMatrix& matrix) {
  SparseMatrix result;
  result.columns = matrix.rows();
  result.start.assign(matrix.columns + 1, 0);
  for (const Index column : matrix.column) ++result.start[column + 1];
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  result.column.resize(matrix.column.size());
  result.value.resize(matrix.value.size());
  std::vector<Index> next = result.start;
  for (Index row = 0; row < matrix.rows(); ++row) {
    for (Index k = matrix.start[row]; k < matrix.start[row + 1]; ++k) {
      const Index slot = next[matrix.column[k]]++;
      result.column[slot] = row;
      result.value[slot] = matrix.value[k];
    }
  }
  return result;
}

SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b) {
  const bool is_square = a.rows() == b.columns;
  return build_rows(a.rows(), b.columns, [&](Index row, RowBuilder& builder) {
    if (is_square) builder.add(row, 0);
    for (Index k = a.start[row], row_end = a.start[row + 1]; k < row_end; ++k) {
      const Index middle = a.column[k];
      const double factor = a.value[k];
      for (Index m = b.start[middle], end = b.start[middle + 1]; m < end; ++m) {
        builder.add(b.column[m], factor * b.value[m]);
      }
    }
  });
}

}  // namespace pfem::linear
