#include "solver/linear/smoother.h"

namespace pfem::linear {
namespace {

// Greedy, for the rows in [first, end): no two of one colour are coupled.
std::vector<Index> colour_rows(const SparseMatrix& a, Index first, Index end) {
  // The last of each is a spare, for the couplings that do not count.
  std::vector<Index> colours(end - first + 1, end - first);
  std::vector<Index> barred_for(end - first + 1, -1);
  for (Index row = first; row < end; ++row) {
    for (Index k = a.start[row] + 1; k < a.start[row + 1]; ++k) {
      const auto other = std::min<unsigned>(a.column[k] - first, end - first);
      barred_for[colours[other]] = row;
    }
    Index colour = 0;
    while (barred_for[colour] == row) ++colour;
    colours[row - first] = colour;
  }
  colours.pop_back();
  return colours;
}

SliceValues operator*(SliceValues a, const SliceValues& b) {
  for (int lane = 0; lane < kSliceRows; ++lane) a[lane] *= b[lane];
  return a;
}

}  // namespace

void Smoother::Part::arrange(const SparseMatrix& a, Index first, Index end) {
  const Index count = end - first;
  std::vector<Index> colours = colour_rows(a, first, end);
  const Index elsewhere = -1;
  colours.push_back(elsewhere);
  const auto run_of = [&](Index own, Index column) {
    const Index other = colours[std::min<unsigned>(column - first, count)];
    return 1 + (other > own ? 1 : 0) - (static_cast<unsigned>(other) < static_cast<unsigned>(own) ? 1 : 0);
  };

  // Rows of one colour with like runs share a slice.
  constexpr Index kClasses = 16;
  std::vector<std::array<Index, 3>> lengths(count);
  std::vector<Index> keys(count);
  for (Index i = 0; i < count; ++i) {
    Index earlier = 0;
    Index later = 0;
    for (Index k = a.start[first + i] + 1; k < a.start[first + i + 1]; ++k) {
      const int run = run_of(colours[i], a.column[k]);
      earlier += run == 0 ? 1 : 0;
      later += run == 2 ? 1 : 0;
    }
    lengths[i] = {earlier, a.length(first + i) - 1 - earlier - later, later};
    keys[i] = (colours[i] * 3 + std::min(lengths[i][1], 2)) * kClasses + std::min(later, kClasses - 1);
  }
  const std::vector<Index> order = order_by_key(0, keys);

  slices.clear();
  Index total = 0;
  for (Index next = 0; next < count;) {
    Slice& slice = slices.emplace_back();
    std::array<Index, 3> longest{};
    Index i = order[next];
    for (Index& row : slice.rows) {
      if (next < count && colours[order[next]] == colours[i]) i = order[next++];
      row = first + i;
      for (int run = 0; run < 3; ++run) longest[run] = std::max(longest[run], lengths[i][run]);
    }
    slice.earlier = total;
    slice.outside = slice.earlier + longest[0];
    slice.later = slice.outside + longest[1];
    total = slice.end = slice.later + longest[2];
  }

  entries.resize(total);
  SliceIndices none;
  none.fill(-1);
  sources.assign(total, none);
  for (const Slice& slice : slices) {
    for (int lane = 0; lane < kSliceRows; ++lane) {
      const Index row = slice.rows[lane];
      const Index colour = colours[row - first];
      std::array<Index, 3> next = {slice.earlier, slice.outside, slice.later};
      for (Index k = a.start[row] + 1, row_end = a.start[row + 1]; k < row_end; ++k) {
        const Index slot = next[run_of(colour, a.column[k])]++;
        entries[slot].columns[lane] = a.column[k];
        sources[slot][lane] = k;
      }
    }
  }
  // A zero entry reads what a true one beside it does: a value that is up to date, and so not a stale NaN.
  for (Index k = 0; k < total; ++k) {
    const Index beside = a.column[std::ranges::max(sources[k])];
    for (int lane = 0; lane < kSliceRows; ++lane)
      entries[k].columns[lane] = sources[k][lane] < 0 ? beside : entries[k].columns[lane];
  }
}

void Smoother::set_pattern(const SparseMatrix& a) {
  const Chunks chunks(a.rows());
  parts_.resize(chunks.count());
  for_tasks(chunks.count(),
            [&](Index chunk) { parts_[chunk].arrange(a, chunks.begin(chunk), chunks.end(chunk)); });
}

void Smoother::set_values(const SparseMatrix& a) {
  for_tasks(count_of(parts_), [&](Index chunk) {
    Part& part = parts_[chunk];
    for (Index k = 0; k < count_of(part.entries); ++k) {
      for (int lane = 0; lane < kSliceRows; ++lane) {
        const Index source = part.sources[k][lane];
        part.entries[k].values[lane] = source < 0 ? 0 : a.value[source];
      }
    }
    for (Slice& slice : part.slices) {
      for (int lane = 0; lane < kSliceRows; ++lane) {
        // The sweep converges if 2 pivot > diagonal + outside; raise the pivot where that is close.
        const double diagonal = a.diagonal(slice.rows[lane]);
        double outside = 0;
        for (Index k = slice.outside; k < slice.later; ++k) outside += std::abs(part.entries[k].values[lane]);
        slice.diagonal[lane] = diagonal;
        slice.pivot_excess[lane] = 3 * outside > 2 * diagonal ? outside / 2 : 0;
        slice.inverse_pivot[lane] = 1 / (diagonal + slice.pivot_excess[lane]);
      }
    }
  });
}

template <class Body>
void Smoother::for_slices(const Body& body) const {
  for_tasks(count_of(parts_), [&](Index chunk) {
    for (const Slice& slice : parts_[chunk].slices) body(parts_[chunk], slice);
  });
}

void Smoother::multiply(const std::vector<double>& x, std::vector<double>& product) const {
  for_slices([&](const Part& part, const Slice& slice) {
    scatter(slice.diagonal * gather(x.data(), slice.rows) + part.sum(slice.earlier, slice.end, x), slice.rows,
            product.data());
  });
}

void Smoother::sweep_forward(const std::vector<double>& b, std::vector<double>& x,
                             std::vector<double>& residual) const {
  for_slices([&](const Part& part, const Slice& slice) {
    scatter(slice.inverse_pivot * (gather(b.data(), slice.rows) - part.sum(slice.earlier, slice.outside, x)),
            slice.rows, x.data());
  });
  for_slices([&](const Part& part, const Slice& slice) {
    scatter(slice.pivot_excess * gather(x.data(), slice.rows) - part.sum(slice.outside, slice.end, x),
            slice.rows, residual.data());
  });
}

void Smoother::sweep_backward(const std::vector<double>& b, const std::vector<double>& guess,
                              std::vector<double>& x) const {
  for_tasks(count_of(parts_), [&](Index chunk) {
    const Part& part = parts_[chunk];
    for (auto slice = part.slices.rbegin(); slice != part.slices.rend(); ++slice) {
      const SliceValues known = gather(b.data(), slice->rows) +
                                slice->pivot_excess * gather(guess.data(), slice->rows) -
                                part.sum(slice->earlier, slice->later, guess);
      scatter(slice->inverse_pivot * (known - part.sum(slice->later, slice->end, x)), slice->rows, x.data());
    }
  });
}

}  // namespace pfem::linear
