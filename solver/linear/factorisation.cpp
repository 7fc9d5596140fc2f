#include "solver/linear/factorisation.h"

#include "solver/linear/dense_ldlt.h"

namespace pfem::linear {
namespace {

template <class Body>
void for_fronts(const std::vector<Index>& level, const Body& body) {
  for_each(Chunks(count_of(level), 1), [&](Index i) { body(level[i]); });
}

}  // namespace

Index Factorisation::row_in(const Front& front, Index place) const {
  if (place < front.end) return block_ * (place - front.first);
  return own_rows(front) +
         block_ * static_cast<Index>(std::ranges::lower_bound(front.rim, place) - front.rim.begin());
}

// A remainder is what a front's elimination leaves of its rim. It is used up here.
std::vector<double> Factorisation::assemble(const SparseMatrix& a, const Front& front,
                                            std::vector<std::vector<double>>& remainders) const {
  const std::size_t size = all_rows(front);
  std::vector<double> dense(size * size, 0);
  for (Index own = 0; own < own_rows(front); ++own) {
    const Index row = block_ * dissection_.order[front.first + own / block_] + own % block_;
    for (Index k = a.start[row]; k < a.start[row + 1]; k += block_) {
      const Index place = dissection_.place[a.column[k] / block_];
      if (place >= front.first) std::copy_n(&a.value[k], block_, &dense[own * size + row_in(front, place)]);
    }
  }
  for (const Index child : front.children) {
    const std::vector<Index>& rows = upward_[child];
    const std::vector<double> remainder = std::move(remainders[child]);
    for (std::size_t j = 0, next = 0; j < rows.size(); ++j) {
      for (std::size_t i = j; i < rows.size(); ++i) dense[rows[j] * size + rows[i]] += remainder[next++];
    }
  }
  return dense;
}

Factorisation::Factorisation(const SparseMatrix& a, int block, std::span<const Point> positions)
    : block_(block),
      dissection_(a, block, positions),
      factors_(dissection_.fronts.size()),
      upward_(factors_.size()) {
  for (const Front& front : dissection_.fronts) {
    for (const Index child : front.children) {
      for (const Index place : dissection_.fronts[child].rim) {
        for (int k = 0; k < block_; ++k) upward_[child].push_back(row_in(front, place) + k);
      }
    }
    for (Index own = 0; own < own_rows(front); ++own) {
      entries += all_rows(front) - own;
      operations += square(all_rows(front) - own);
    }
  }

  std::vector<std::vector<double>> remainders(factors_.size());
  for (const std::vector<Index>& level : dissection_.levels) {
    for_fronts(level, [&](Index index) {
      const Front& front = dissection_.fronts[index];
      const std::ptrdiff_t size = all_rows(front), own = own_rows(front);
      std::vector<double> dense = assemble(a, front, remainders);
      eliminate(dense, all_rows(front), own_rows(front));
      factors_[index].assign(dense.begin(), dense.begin() + own * size);
      remainders[index].reserve((size - own) * (size - own + 1) / 2);
      for (std::ptrdiff_t j = own; j < size; ++j) {
        remainders[index].insert(remainders[index].end(), dense.begin() + j * (size + 1),
                                 dense.begin() + (j + 1) * size);
      }
    });
  }
}

void Factorisation::solve(std::vector<double>& x) const {
  const auto entry = [&](const Front& front, Index own) -> double& {
    return x[block_ * dissection_.order[front.first + own / block_] + own % block_];
  };
  std::vector<std::vector<double>> parts(factors_.size());  // by front, for all its rows
  for (const std::vector<Index>& level : dissection_.levels) {
    for_fronts(level, [&](Index index) {
      const Front& front = dissection_.fronts[index];
      std::vector<double>& part = parts[index];
      part.resize(all_rows(front));
      for (Index own = 0; own < own_rows(front); ++own) part[own] = entry(front, own);
      for (const Index child : front.children) {
        const auto rim = std::span(parts[child]).last(upward_[child].size());
        for (std::size_t i = 0; i < rim.size(); ++i) part[upward_[child][i]] += rim[i];
      }
      substitute_forward(factors_[index], part);
    });
  }
  for (auto level = dissection_.levels.rbegin(); level != dissection_.levels.rend(); ++level) {
    for_fronts(*level, [&](Index index) {
      const Front& front = dissection_.fronts[index];
      std::vector<double>& part = parts[index];
      substitute_backward(factors_[index], part);
      for (Index own = 0; own < own_rows(front); ++own) entry(front, own) = part[own];
      for (const Index child : front.children) {
        const auto rim = std::span(parts[child]).last(upward_[child].size());
        for (std::size_t i = 0; i < rim.size(); ++i) rim[i] = part[upward_[child][i]];
      }
    });
  }
}

}  // namespace pfem::linear
