#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "solver/base/archive.h"
#include "solver/base/parallel.h"

namespace pfem::linear {

// Compressed rows. The square matrices of the solvers hold the diagonal first in every row.
struct SparseMatrix {
  Index columns = 0;
  std::vector<Index> start = {0};
  std::vector<Index> column;
  std::vector<double> value;

  Index rows() const { return count_of(start) - 1; }
  double diagonal(Index row) const { return value[start[row]]; }

  void exchange_state(Archive& archive) {
    archive.value("columns", columns);
    archive.list("start", start);
    archive.list("column", column);
    archive.list("value", value);
  }

  // Where an entry is stored, or -1.
  Index find(Index row, Index wanted) const {
    for (Index k = start[row]; k < start[row + 1]; ++k) {
      if (column[k] == wanted) return k;
    }
    return -1;
  }

  template <class T>
  T row_times(Index row, const std::vector<T>& x) const {
    T sum{};
    for (Index k = start[row]; k < start[row + 1]; ++k) sum += value[k] * x[column[k]];
    return sum;
  }

  template <class T>
  void multiply(const std::vector<T>& x, std::vector<T>& product) const {
    // Coarse levels have few rows, but long ones.
    const Index rows_per_chunk =
        static_cast<Index>(1 + std::int64_t{4} * Chunks::kCheap * rows() / (1 + count_of(value)));
    for_each(Chunks(rows(), rows_per_chunk), [&](Index row) { product[row] = row_times(row, x); });
  }
};

// Sums terms into consecutive sparse rows. Columns stay in the order of their first term.
class RowBuilder {
 public:
  // `slots` is scratch space with one entry per column, all -1; it is left that way.
  explicit RowBuilder(Index* slots) : slots_(slots) {}

  void add(Index column, double value) {
    if (slots_[column] >= 0) {
      values_[slots_[column]] += value;
      return;
    }
    slots_[column] = count_of(columns_);
    columns_.push_back(column);
    values_.push_back(value);
  }

  // Returns the length of the row.
  Index end_row() {
    const Index length = count_of(columns_) - row_start_;
    for (; row_start_ < count_of(columns_); ++row_start_) slots_[columns_[row_start_]] = -1;
    return length;
  }

  void copy_to(SparseMatrix& matrix, Index first_row) const {
    std::ranges::copy(columns_, matrix.column.begin() + matrix.start[first_row]);
    std::ranges::copy(values_, matrix.value.begin() + matrix.start[first_row]);
  }

 private:
  Index* slots_;
  Index row_start_ = 0;
  std::vector<Index> columns_;
  std::vector<double> values_;
};

// This thread's scratch space for a RowBuilder.
Index* row_scratch(Index columns);

// Builds a matrix in parallel from fill(row, builder).
template <class Fill>
SparseMatrix build_rows(Index rows, Index columns, const Fill& fill) {
  constexpr Index kRowsPerChunk = 256;
  const Chunks chunks(rows, kRowsPerChunk);
  SparseMatrix matrix;
  matrix.columns = columns;
  matrix.start.assign(rows + 1, 0);
  std::vector<RowBuilder> parts(chunks.count(), RowBuilder(nullptr));
  for_tasks(chunks.count(), [&](Index chunk) {
    RowBuilder builder(row_scratch(columns));
    for (Index row = chunks.begin(chunk), end = chunks.end(chunk); row < end; ++row) {
      fill(row, builder);
      matrix.start[row + 1] = builder.end_row();
    }
    parts[chunk] = std::move(builder);
  });
  std::partial_sum(matrix.start.begin(), matrix.start.end(), matrix.start.begin());
  matrix.column.resize(matrix.start.back());
  matrix.value.resize(matrix.start.back());
  for_tasks(chunks.count(), [&](Index chunk) { parts[chunk].copy_to(matrix, chunks.begin(chunk)); });
  return matrix;
}

SparseMatrix transpose(const SparseMatrix& matrix);

// a b. A square product has its diagonal first.
SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b);

}  // namespace pfem::linear
