#pragma once

#include <memory>
#include <vector>

#include "solver/linear/smoother.h"
#include "solver/linear/sparse_matrix.h"

namespace pfem::linear {

// An algebraic multigrid V-cycle for a symmetric positive definite diffusion matrix, as a preconditioner.
class Multigrid {
 public:
  Multigrid();
  ~Multigrid();

  void set_up(const SparseMatrix& a);

  // Takes new values on the finest level and keeps the coarse ones. The cycle stays positive definite.
  void refresh(const SparseMatrix& a);

  // x = M b, with M close to the inverse.
  void apply(const std::vector<double>& b, std::vector<double>& x);

 private:
  struct Level {
    Smoother smoother;
    SparseMatrix prolongation, restriction;
    std::vector<double> work, coarse_b, coarse_x;
  };
  struct Factorisation;

  std::vector<Level> levels_;
  std::unique_ptr<Factorisation> coarsest_;
};

}  // namespace pfem::linear
