#include "solver/linear/sliced_rows.h"

namespace pfem::linear {

std::vector<Index> order_by_key(Index first, std::span<const Index> keys) {
  std::vector<Index> next(keys.empty() ? 0 : std::ranges::max(keys) + 2, 0);
  for (const Index key : keys) ++next[key + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Index> order(keys.size());
  for (Index i = 0; i < count_of(keys); ++i) order[next[keys[i]]++] = first + i;
  return order;
}

void SlicedMatrix::assign(const SparseMatrix& matrix) {
  const Chunks chunks = matrix.chunks();
  parts_.resize(chunks.count());
  for_tasks(chunks.count(), [&](Index chunk) {
    const Index first = chunks.begin(chunk);
    const Index count = chunks.end(chunk) - first;
    std::vector<Index> lengths(count);
    for (Index i = 0; i < count; ++i) lengths[i] = matrix.length(first + i);
    const std::vector<Index> order = order_by_key(first, lengths);

    Part& part = parts_[chunk];
    part.slices.resize((count + kSliceRows - 1) / kSliceRows);
    Index total = 0;
    for (Index s = 0; s < count_of(part.slices); ++s) {
      Slice& slice = part.slices[s];
      for (int lane = 0; lane < kSliceRows; ++lane)
        slice.rows[lane] = order[std::min(s * kSliceRows + lane, count - 1)];
      slice.length = matrix.length(slice.rows.back());
      total += slice.length;
    }
    part.entries.assign(total, {});
    SliceEntries* entries = part.entries.data();
    for (const Slice& slice : part.slices) {
      for (int lane = 0; lane < kSliceRows; ++lane) {
        const Index start = matrix.start[slice.rows[lane]];
        for (Index k = 0, length = matrix.length(slice.rows[lane]); k < length; ++k) {
          entries[k].columns[lane] = matrix.column[start + k];
          entries[k].values[lane] = matrix.value[start + k];
        }
      }
      entries += slice.length;
    }
  });
}

}  // namespace pfem::linear
