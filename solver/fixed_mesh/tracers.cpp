#include "solver/fixed_mesh/tracers.h"

#include <cstring>
#include <limits>
#include <numeric>

namespace pfem::fixed_mesh {

// While the tracers move to a larger block, the sort's copy must go, or memory would peak at three.
template <int Dim>
void Tracers<Dim>::resize(Index count) {
  if (items.capacity() < static_cast<std::size_t>(count)) sorted_ = std::vector<Tracer<Dim>>();
  resize_snugly(items, count);
  resize_snugly(cell, count);
}

// A stable counting sort, which has one result however it is shared out. Each thread fills its own range of
// cells, and skips the chunks of tracers that send nothing there.
template <int Dim>
void Tracers<Dim>::sort(Index cell_count) {
  const Chunks chunks(count_of(items));
  std::array<std::pair<Index, Index>, Chunks::kMost> reach;
  for_tasks(chunks.count(), [&](Index chunk) {
    auto lowest = std::numeric_limits<std::uint32_t>::max();  // As unsigned, kGone is never the lowest.
    Index highest = kGone;
    for (Index i = chunks.begin(chunk), end = chunks.end(chunk); i < end; ++i) {
      lowest = std::min(lowest, static_cast<std::uint32_t>(next_cell[i]));
      highest = std::max(highest, next_cell[i]);
    }
    reach[chunk] = {static_cast<Index>(lowest), highest};
  });

  const Index parts = thread_count();
  const auto first_cell = [&](Index part) {
    return static_cast<Index>(std::int64_t{cell_count} * part / parts);
  };
  const auto for_arrivals = [&](Index part, const auto& visit) {
    const Index first = first_cell(part);
    const Index last = first_cell(part + 1) - 1;
    for (Index chunk = 0; chunk < chunks.count(); ++chunk) {
      if (reach[chunk].second < first || reach[chunk].first > last) continue;
      for (Index i = chunks.begin(chunk), end = chunks.end(chunk); i < end; ++i) {
        const Index to = next_cell[i];
        if (to >= first && to <= last) visit(i, to);
      }
    }
  };

  start.resize(cell_count + 1);
  cursor_.resize(cell_count);
  contents.resize(cell_count);
  std::vector<Index> before(parts + 1, 0);
  for_tasks(parts, [&](Index part) {
    std::fill(cursor_.begin() + first_cell(part), cursor_.begin() + first_cell(part + 1), 0);
    Index arrivals = 0;
    for_arrivals(part, [&](Index, Index to) {
      ++cursor_[to];
      ++arrivals;
    });
    before[part + 1] = arrivals;
  });
  std::partial_sum(before.begin(), before.end(), before.begin());

  start[cell_count] = before[parts];
  if (sorted_.capacity() < items.capacity()) {
    sorted_ = std::vector<Tracer<Dim>>();
    sorted_.reserve(items.capacity());
  }
  sorted_.resize(before[parts]);
  resize_snugly(origin, before[parts]);
  const bool has_scalars = !scalars.empty();
  if (has_scalars) resize_snugly(previous_, before[parts]);
  for_tasks(parts, [&](Index part) {
    for (Index c = first_cell(part), end = first_cell(part + 1), next = before[part]; c < end; ++c) {
      start[c] = next;
      next += cursor_[c];
      cursor_[c] = start[c];
      contents[c] = 0;
    }
    for_arrivals(part, [&](Index i, Index to) {
      const Index slot = cursor_[to]++;
      std::memcpy(&sorted_[slot], &items[i], sizeof(Tracer<Dim>));  // with its padding, in whole words
      origin[slot] = cell[i];
      if (has_scalars) previous_[slot] = i;
      contents[to] |= only(items[i].material);
    });
  });
  items.swap(sorted_);
  for (std::vector<Carried>& scalar : scalars) {
    resize_snugly(sorted_scalar_, before[parts]);
    for_each(before[parts], [&](Index i) { sorted_scalar_[i] = scalar[previous_[i]]; });
    scalar.swap(sorted_scalar_);
  }
  resize_snugly(cell, before[parts]);
  by_count_.resize(cell_count);
  for_each(
      Chunks((cell_count + kCellsPerRun - 1) / kCellsPerRun, Chunks::kCheap / kCellsPerRun),
      [&](Index run) { list_cells(run * kCellsPerRun, std::min((run + 1) * kCellsPerRun, cell_count)); });
}

// Sets `cell` and `by_count_` for a run of cells.
template <int Dim>
void Tracers<Dim>::list_cells(Index first, Index end) {
  constexpr Index kMostCounted = 15;
  constexpr Index kAtOnce = 8;
  std::array<Index, kMostCounted + 2> next{};
  const Index* starts = start.data();
  Index* cells = cell.data();
  for (Index c = first, last_tracer = starts[end]; c < end; ++c) {
    const Index begin = starts[c];
    const Index count = starts[c + 1] - begin;
    ++next[std::min(count, kMostCounted) + 1];
    // The next cells overwrite what is too much.
    if (count <= kAtOnce && begin + kAtOnce <= last_tracer) {
      std::fill_n(cells + begin, kAtOnce, c);
    } else {
      std::fill_n(cells + begin, count, c);
    }
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (Index c = first; c < end; ++c)
    by_count_[first + next[std::min(starts[c + 1] - starts[c], kMostCounted)]++] = c;
}

template struct Tracers<2>;
template struct Tracers<3>;

}  // namespace pfem::fixed_mesh
