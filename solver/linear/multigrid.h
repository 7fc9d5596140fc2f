#pragma once

#include <memory>
#include <vector>

#include "solver/linear/smoother.h"
#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// An algebraic multigrid V-cycle for a symmetric positive definite diffusion matrix, as a preconditioner.
class Multigrid {
 public:
  // How many solves a set-up will serve. For one, the finest level is aggregated plainly: a smoothed set-up
  // would cost more than the solve.
  enum class Use { kManySolves, kOneSolve };

  explicit Multigrid(Use use = Use::kManySolves);
  ~Multigrid();

  void set_up(const SparseMatrix& a);

  // For a matrix with the pattern of the last set_up(): new coarse levels, or only new values on the finest.
  // The cycle stays positive definite.
  void renew(const SparseMatrix& a);
  void refresh(const SparseMatrix& a);

  // By the finest level's matrix, whose layout here is the faster one.
  void multiply(const std::vector<double>& x, std::vector<double>& product) const {
    levels_[0].smoother.multiply(x, product);
  }

  // x = M b, with M close to the inverse.
  void apply(const std::vector<double>& b, std::vector<double>& x);

  // The same for each of a vector's components in turn. in(row, axis) gives b, and out(row, axis) takes x.
  template <class In, class Out>
  void apply_by_axis(Index rows, int axes, const In& in, const Out& out) {
    axis_b_.resize(rows);
    axis_x_.resize(rows);
    for (int axis = 0; axis < axes; ++axis) {
      for_each(rows, [&](Index row) { axis_b_[row] = in(row, axis); });
      apply(axis_b_, axis_x_);
      for_each(rows, [&](Index row) { out(row, axis) = axis_x_[row]; });
    }
  }

 private:
  struct Level {
    Smoother smoother;
    SlicedMatrix prolongation, restriction;
    std::vector<double> guess, coarse_b, coarse_x;
  };
  struct Coarsest;

  const Use use_;
  // The first `depth_` are in use, and the finest one's smoother always.
  std::vector<Level> levels_ = std::vector<Level>(1);
  int depth_ = 0;
  std::unique_ptr<Coarsest> coarsest_;
  std::vector<double> axis_b_, axis_x_;
};

}  // namespace pfem::linear
