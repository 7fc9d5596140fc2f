#include "solver/linear/smoother.h"

namespace pfem::linear {

void Smoother::set_matrix(const SparseMatrix& a) {
  chunks_ = Chunks(a.rows());
  rows_.resize(a.rows());
  column_.resize(a.column.size());
  value_.resize(a.value.size());
  for_tasks(chunks_.count(), [&](Index chunk) {
    const Index first = chunks_.begin(chunk);
    const Index end = chunks_.end(chunk);
    for (Index i = first; i < end; ++i) {
      Index next = a.start[i] - i;
      const auto take = [&](const auto& wanted) {
        const Index run = next;
        for (Index k = a.start[i] + 1; k < a.start[i + 1]; ++k) {
          if (!wanted(a.column[k])) continue;
          column_[next] = a.column[k];
          value_[next++] = a.value[k];
        }
        return run;
      };
      Row& row = rows_[i];
      row.earlier = take([&](Index j) { return j >= first && j < i; });
      row.outside = take([&](Index j) { return j < first || j >= end; });
      row.later = take([&](Index j) { return j > i && j < end; });
      row.end = next;

      // The sweep converges if 2 pivot > diagonal + outside; raise the pivot where that is close.
      double outside = 0;
      for (Index k = row.outside; k < row.later; ++k) outside += std::abs(value_[k]);
      row.pivot_excess = 3 * outside > 2 * a.diagonal(i) ? outside / 2 : 0;
      row.inverse_pivot = 1 / (a.diagonal(i) + row.pivot_excess);
    }
  });
}

void Smoother::sweep_forward(const std::vector<double>& b, std::vector<double>& x,
                             std::vector<double>& residual) const {
  for_each(chunks_, [&](Index i) {
    x[i] = rows_[i].inverse_pivot * (b[i] - sum(rows_[i].earlier, rows_[i].outside, x));
  });
  for_each(chunks_, [&](Index i) {
    residual[i] = rows_[i].pivot_excess * x[i] - sum(rows_[i].outside, rows_[i].end, x);
  });
}

void Smoother::sweep_backward(const std::vector<double>& b, const std::vector<double>& guess,
                              std::vector<double>& x) const {
  for_tasks(chunks_.count(), [&](Index chunk) {
    for (Index i = chunks_.end(chunk) - 1, first = chunks_.begin(chunk); i >= first; --i) {
      const Row& row = rows_[i];
      const double known = b[i] + row.pivot_excess * guess[i] - sum(row.earlier, row.later, guess);
      x[i] = row.inverse_pivot * (known - sum(row.later, row.end, x));
    }
  });
}

}  // namespace pfem::linear
