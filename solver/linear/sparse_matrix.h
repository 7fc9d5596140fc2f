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
  Index length(Index row) const { return start[row + 1] - start[row]; }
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

  // Of about equal work, however long the rows are.
  Chunks chunks() const {
    return Chunks(rows(),
                  static_cast<Index>(1 + std::int64_t{4} * Chunks::kCheap * rows() / (1 + count_of(value))));
  }

  template <class T>
  void multiply(const std::vector<T>& x, std::vector<T>& product) const {
    for_each(chunks(), [&](Index row) { product[row] = row_times(row, x); });
  }
};

// Sums terms into consecutive sparse rows. Columns stay in the order of their first term.
class RowBuilder {
 public:
  // A thread's scratch space, by column. It is all zero between rows.
  struct Sum {
    double value = 0;
    std::uint16_t is_listed = 0;
  };
  struct Scratch {
    Sum* sums;
    Index* listed;
  };
  static Scratch scratch(Index columns);

  explicit RowBuilder(Scratch scratch) : sums_(scratch.sums), listed_(scratch.listed), next_(listed_) {}

  // Whether a column is new cannot be predicted, so nothing branches on it.
  void add(Index column, double value) {
    Sum& sum = sums_[column];
    *next_ = column;
    next_ += 1 - sum.is_listed;
    sum.is_listed = 1;
    sum.value += value;
  }

  Index length() const { return static_cast<Index>(next_ - listed_); }

  void end_row(Index* columns, double* values) {
    for (const Index* column = listed_; column != next_; ++column) {
      *values++ = sums_[*column].value;
      sums_[*column] = {};
      *columns++ = *column;
    }
    next_ = listed_;
  }

 private:
  Sum* sums_;
  Index* listed_;
  Index* next_;
};

// Builds a matrix in parallel from fill(row, builder).
template <class Fill>
SparseMatrix build_rows(Index rows, Index columns, const Fill& fill) {
  constexpr Index kRowsPerChunk = 256;
  constexpr Index kUsualLength = 8;
  const Chunks chunks(rows, kRowsPerChunk);
  SparseMatrix matrix;
  matrix.columns = columns;
  matrix.start.assign(rows + 1, 0);
  std::vector<std::pair<std::vector<Index>, std::vector<double>>> parts(chunks.count());
  for_tasks(chunks.count(), [&](Index chunk) {
    RowBuilder builder(RowBuilder::scratch(columns));
    auto& [part_columns, part_values] = parts[chunk];
    Index size = 0;
    for (Index row = chunks.begin(chunk), end = chunks.end(chunk); row < end; ++row) {
      fill(row, builder);
      const Index length = builder.length();
      if (size + length > count_of(part_columns)) {
        part_columns.resize(size + length + std::max(length, kUsualLength) * (end - row));
        part_values.resize(part_columns.size());
      }
      builder.end_row(part_columns.data() + size, part_values.data() + size);
      matrix.start[row + 1] = length;
      size += length;
    }
    part_columns.resize(size);
    part_values.resize(size);
  });
  std::partial_sum(matrix.start.begin(), matrix.start.end(), matrix.start.begin());
  matrix.column.resize(matrix.start.back());
  matrix.value.resize(matrix.start.back());
  for_tasks(chunks.count(), [&](Index chunk) {
    const Index first = matrix.start[chunks.begin(chunk)];
    std::ranges::copy(parts[chunk].first, matrix.column.begin() + first);
    std::ranges::copy(parts[chunk].second, matrix.value.begin() + first);
  });
  return matrix;
}

SparseMatrix transpose(const SparseMatrix& matrix);

// a b. A square product has its diagonal first.
SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b);

}  // namespace pfem::linear
