#pragma once

#include <vector>

#include "solver/linear/conjugate_gradient.h"

namespace pfem::linear {

// GMRES without restarts, for a system that has been preconditioned from the left. Its residual is then close
// to the error itself, and the inner product says how much each unknown's error counts.
template <class T>
class Gmres {
 public:
  using Items = std::vector<T>;

  // apply(x, y) sets y = A x, and inner(i, a, b) is one item's term of the inner product. Starts from x = 0,
  // and leaves the best x so far if it runs out of iterations.
  template <class Apply, class Inner>
  SolveReport solve(const Apply& apply, const Inner& inner, const Items& b, Items& x,
                    const Tolerance& tolerance) {
    const Index size = count_of(b);
    const auto product = [&](const Items& u, const Items& v) {
      return sum_over(size, [&](Index i) { return inner(i, u[i], v[i]); });
    };
    SolveReport report;
    report.first_error = report.error = std::sqrt(product(b, b));
    const double target = std::max(tolerance.absolute, tolerance.relative * report.first_error);

    std::vector<std::vector<double>> columns;  // of Hessenberg's matrix, made triangular by Givens rotations
    std::vector<Vec<2>> rotations;
    std::vector<double> load = {report.error};
    basis(0, size) = b;
    double length = report.error;
    for (int j = 0; report.error > target && j < tolerance.max_iterations; ++j) {
      Items& next = basis(j + 1, size);
      for_each(size, [&](Index i) { basis_[j][i] = (1 / length) * basis_[j][i]; });
      apply(basis_[j], next);
      std::vector<double>& column = columns.emplace_back();
      for (int k = 0; k <= j; ++k) {
        column.push_back(product(next, basis_[k]));
        for_each(size, [&](Index i) { next[i] += -column[k] * basis_[k][i]; });
      }
      length = std::sqrt(product(next, next));

      for (int k = 0; k < j; ++k) rotate(rotations[k], column[k], column[k + 1]);
      const double pivot = std::hypot(column[j], length);
      rotations.push_back({{column[j] / pivot, length / pivot}});
      column[j] = pivot;
      load.push_back(0);
      rotate(rotations[j], load[j], load[j + 1]);
      report.error = std::abs(load[j + 1]);
      ++report.iterations;
    }

    x.assign(size, T{});
    for (int j = report.iterations - 1; j >= 0; --j) {
      const double share = load[j] / columns[j][j];
      for (int k = 0; k < j; ++k) load[k] -= share * columns[j][k];
      for_each(size, [&](Index i) { x[i] += share * basis_[j][i]; });
    }
    report.converged = report.error <= target;
    return report;
  }

 private:
  static void rotate(const Vec<2>& turn, double& a, double& b) {
    std::tie(a, b) = std::pair(turn[0] * a + turn[1] * b, turn[0] * b - turn[1] * a);
  }

  Items& basis(int j, Index size) {
    if (j == count_of(basis_)) basis_.emplace_back(size);
    return basis_[j];
  }

  std::vector<Items> basis_;
};

}  // namespace pfem::linear
