#pragma once

#include "solver/linear/dissection.h"

namespace pfem::linear {

// A sparse L D L^T by the multifrontal method, threaded and repeatable. It does not pivot, so the matrix must
// be definite, or have a positive and a negative definite block as one for velocity and pressure does.
// CHOLMOD has no supernodal form for the second kind.
class Factorisation {
 public:
  // As for Dissection.
  Factorisation(const SparseMatrix& a, int block, std::span<const Point> positions);

  // Replaces the right-hand side by the solution.
  void solve(std::vector<double>& x) const;

  double entries = 0;     // of L
  double operations = 0;  // that it took

 private:
  using Front = Dissection::Front;

  Index own_rows(const Front& front) const { return block_ * (front.end - front.first); }
  Index all_rows(const Front& front) const { return own_rows(front) + block_ * count_of(front.rim); }
  // The first row in a front for a place in the order.
  Index row_in(const Front& front, Index place) const;
  std::vector<double> assemble(const SparseMatrix& a, const Front& front,
                               std::vector<std::vector<double>>& remainders) const;

  int block_;
  Dissection dissection_;
  std::vector<std::vector<double>> factors_;  // by front: its own columns
  std::vector<std::vector<Index>> upward_;    // by front: where the rows of its rim are in its parent
};

}  // namespace pfem::linear
