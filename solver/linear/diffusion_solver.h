#pragma once

#include <vector>

#include "solver/linear/conjugate_gradient.h"
#include "solver/linear/multigrid.h"

namespace pfem::linear {

// Solves a sequence of diffusion problems with one pattern and drifting coefficients, by conjugate gradients
// with multigrid. The multigrid set-up is reused until that costs more than a new one. The choice rests on
// iteration counts and never on clocks, so runs repeat exactly.
class DiffusionSolver {
 public:
  // `contrast` is the greatest factor by which a coefficient may jump from one solve to the next.
  explicit DiffusionSolver(double contrast = 1);

  // x holds the first guess.
  SolveReport solve(const SparseMatrix& a, const std::vector<double>& b, std::vector<double>& x,
                    const Tolerance& tolerance);

  int set_up_count() const { return set_up_count_; }

  void exchange_state(Archive& archive);

 private:
  bool has_drifted(const SparseMatrix& a) const;

  Multigrid multigrid_;
  ConjugateGradient<double> iteration_;
  std::vector<double> values_at_set_up_;
  bool set_up_is_lost_ = false;  // The state was loaded, and the next solve must repeat the set-up.
  double fresh_gain_ = 0;        // log of the error reduction per iteration, first measured after the set-up
  double wasted_iterations_ = 0;
  int set_up_count_ = 0;
};

}  // namespace pfem::linear
