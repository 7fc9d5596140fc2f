#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "solver/base/parallel.h"

namespace pfem::linear {

// Errors are measured as sqrt(r . M r), with r the residual and M the preconditioner. For a good M that is
// the energy norm of the error. A solve stops at the first of the two tolerances that it meets.
struct Tolerance {
  double absolute = 0;
  double relative = 0;  // to the error of the first guess
  int max_iterations = 500;
};

struct SolveReport {
  bool converged = false;
  int iterations = 0;
  double first_error = 0;
  double error = 0;
};

// Preconditioned conjugate gradients for unknowns of type T, a number or a small vector.
template <class T>
class ConjugateGradient {
 public:
  // apply(x, y) sets y = A x, and precondition(r, z) sets z = M r; both are symmetric positive definite.
  // x holds the first guess.
  template <class Apply, class Precondition>
  SolveReport solve(const Apply& apply, const Precondition& precondition, const std::vector<T>& b,
                    std::vector<T>& x, const Tolerance& tolerance) {
    resize(count_of(b));
    apply(x, image_);
    for_each(count_of(b), [&](Index i) { residual_[i] = b[i] - image_[i]; });
    return iterate(apply, precondition, x, tolerance);
  }

  template <class Apply, class Precondition>
  SolveReport solve_from_zero(const Apply& apply, const Precondition& precondition, const std::vector<T>& b,
                              std::vector<T>& x, const Tolerance& tolerance) {
    resize(count_of(b));
    for_each(count_of(b), [&](Index i) {
      residual_[i] = b[i];
      x[i] = T{};
    });
    return iterate(apply, precondition, x, tolerance);
  }

 private:
  void resize(Index size) {
    for (auto* work : {&residual_, &direction_, &image_}) work->resize(size);
  }

  template <class Apply, class Precondition>
  SolveReport iterate(const Apply& apply, const Precondition& precondition, std::vector<T>& x,
                      const Tolerance& tolerance) {
    const Index size = count_of(x);
    const auto preconditioned_norm = [&] {
      precondition(residual_, image_);
      return sum_over(size, [&](Index i) { return dot(residual_[i], image_[i]); });
    };

    double rho = preconditioned_norm();
    SolveReport report;
    report.first_error = report.error = std::sqrt(std::abs(rho));
    const double target = std::max(tolerance.absolute, tolerance.relative * report.first_error);

    for (double beta = 0; report.error > target && report.iterations < tolerance.max_iterations;) {
      // Even times zero, the last solve's direction would leave its sign on a zero.
      for_each(size,
               [&](Index i) { direction_[i] = beta == 0 ? image_[i] : image_[i] + beta * direction_[i]; });
      apply(direction_, image_);
      const double alpha = rho / sum_over(size, [&](Index i) { return dot(direction_[i], image_[i]); });
      for_each(size, [&](Index i) {
        x[i] += alpha * direction_[i];
        residual_[i] -= alpha * image_[i];
      });
      const double next_rho = preconditioned_norm();
      beta = next_rho / rho;
      rho = next_rho;
      report.error = std::sqrt(std::abs(rho));
      ++report.iterations;
    }
    report.converged = std::isfinite(report.error) && report.error <= target;
    return report;
  }

  std::vector<T> residual_, direction_, image_;
};

}  // namespace pfem::linear
