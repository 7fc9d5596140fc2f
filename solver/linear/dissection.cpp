#include "solver/linear/dissection.h"

#include <utility>

namespace pfem::linear {
namespace {

// Smaller parts are not cut.
constexpr Index kLeafVertices = 8;

class Dissector {
 public:
  Dissector(const SparseMatrix& a, int block, std::span<const Point> positions, Dissection& result)
      : a_(a), block_(block), positions_(positions), result_(result), mark_(positions.size(), 0) {}

  // Orders result.order[first, end), appends its fronts, and returns the level of the last.
  Index dissect(Index first, Index end) {
    Dissection::Front front{first, end};
    Index level = 0;
    if (end - first > kLeafVertices) {
      const auto [middle, separator] = cut(std::span(result_.order).subspan(first, end - first));
      for (const auto& [from, to] :
           {std::pair(first, first + middle), std::pair(first + middle, first + separator)}) {
        if (from == to) continue;
        level = std::max(level, 1 + dissect(from, to));
        front.children.push_back(count_of(result_.fronts) - 1);
      }
      front.first = first + separator;
    }
    if (level == count_of(result_.levels)) result_.levels.emplace_back();
    result_.levels[level].push_back(count_of(result_.fronts));
    result_.fronts.push_back(std::move(front));
    return level;
  }

  template <class Visit>
  void for_neighbours(Index vertex, const Visit& visit) const {
    for (Index k = a_.start[block_ * vertex]; k < a_.start[block_ * vertex + 1]; k += block_)
      visit(a_.column[k] / block_);
  }

 private:
  // Arranges a part as two halves and their separator, and returns where the last two begin. It tries each
  // axis.
  std::pair<Index, Index> cut(std::span<Index> part) {
    const Index half = count_of(part) / 2;
    std::vector<Index> trial(part.begin(), part.end());
    Index separator = -1;
    for (int axis = 0; axis < 3; ++axis) {
      const auto coordinate = [&](Index vertex) { return std::pair(positions_[vertex][axis], vertex); };
      const auto [lowest, highest] = std::ranges::minmax(trial, {}, coordinate);
      if (axis > 0 && positions_[lowest][axis] == positions_[highest][axis]) continue;
      std::ranges::nth_element(trial, trial.begin() + half, {}, coordinate);
      ++stamp_;
      for (Index i = 0; i < half; ++i) mark_[trial[i]] = stamp_;
      const auto between = std::partition(trial.begin() + half, trial.end(), [&](Index vertex) {
        bool is_apart = true;
        for_neighbours(vertex, [&](Index other) { is_apart = is_apart && mark_[other] != stamp_; });
        return is_apart;
      });
      if (between - trial.begin() <= separator) continue;
      separator = static_cast<Index>(between - trial.begin());
      std::ranges::copy(trial, part.begin());
    }
    return {half, separator};
  }

  const SparseMatrix& a_;
  int block_;
  std::span<const Point> positions_;
  Dissection& result_;
  std::vector<Index> mark_;  // by vertex: the stamp, if it is in the first half
  Index stamp_ = 0;
};

}  // namespace

Dissection::Dissection(const SparseMatrix& a, int block, std::span<const Point> positions)
    : order(positions.size()), place(positions.size()) {
  std::iota(order.begin(), order.end(), 0);
  Dissector dissector(a, block, positions, *this);
  dissector.dissect(0, count_of(order));
  for (Index i = 0; i < count_of(order); ++i) place[order[i]] = i;

  std::vector<const Front*> seen_by(order.size(), nullptr);
  for (Front& front : fronts) {
    const auto reach = [&](Index later) {
      if (later >= front.end && std::exchange(seen_by[later], &front) != &front) front.rim.push_back(later);
    };
    for (Index i = front.first; i < front.end; ++i)
      dissector.for_neighbours(order[i], [&](Index other) { reach(place[other]); });
    for (const Index child : front.children) std::ranges::for_each(fronts[child].rim, reach);
    std::ranges::sort(front.rim);
  }
}

}  // namespace pfem::linear
