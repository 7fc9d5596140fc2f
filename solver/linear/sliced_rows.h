#pragma once

#include <array>
#include <numeric>
#include <span>
#include <vector>

#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// A slice is this many rows of about one length, whose entries are stored across it. One loop then serves all
// of them, where a loop for each short row would spend its time on mispredicted branches.
inline constexpr int kSliceRows = 4;
using SliceIndices = std::array<Index, kSliceRows>;
using SliceValues = Vec<kSliceRows>;

inline SliceValues gather(const double* x, const SliceIndices& at) {
  SliceValues values;
  for (int lane = 0; lane < kSliceRows; ++lane) values[lane] = x[at[lane]];
  return values;
}

inline void scatter(const SliceValues& values, const SliceIndices& at, double* x) {
  const SliceIndices places = at;
  for (int lane = 0; lane < kSliceRows; ++lane) x[places[lane]] = values[lane];
}

// One entry of each row of a slice. A shorter row has zeros.
struct SliceEntries {
  SliceIndices columns{};
  SliceValues values;
};

template <class T>
Vector<T, kSliceRows> times(const SliceEntries* begin, const SliceEntries* end, const T* x) {
  Vector<T, kSliceRows> sum;
  for (; begin != end; ++begin) {
    for (int lane = 0; lane < kSliceRows; ++lane) sum[lane] += begin->values[lane] * x[begin->columns[lane]];
  }
  return sum;
}

// The rows from `first` on, in the order of their keys, which are small numbers.
std::vector<Index> order_by_key(Index first, std::span<const Index> keys);

// A matrix that is only multiplied.
class SlicedMatrix {
 public:
  SlicedMatrix() = default;
  explicit SlicedMatrix(const SparseMatrix& matrix) { assign(matrix); }
  void assign(const SparseMatrix& matrix);

  // Calls take(row, that row of A x) in parallel.
  template <class T, class Take>
  void multiply(const std::vector<T>& x, const Take& take) const {
    for_tasks(count_of(parts_), [&](Index chunk) {
      const SliceEntries* entries = parts_[chunk].entries.data();
      for (const Slice& slice : parts_[chunk].slices) {
        const auto sums = times(entries, entries + slice.length, x.data());
        for (int lane = 0; lane < kSliceRows; ++lane) {
          if (lane == 0 || slice.rows[lane] != slice.rows[lane - 1]) take(slice.rows[lane], sums[lane]);
        }
        entries += slice.length;
      }
    });
  }

 private:
  struct Slice {
    SliceIndices rows;  // The last one may be repeated.
    Index length;
  };
  struct Part {
    std::vector<Slice> slices;
    std::vector<SliceEntries> entries;
  };

  std::vector<Part> parts_;
};

}  // namespace pfem::linear
