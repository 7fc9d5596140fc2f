#pragma once

#include "solver/linear/factorisation.h"
#include "solver/solids/solids.h"

namespace pfem::solids {

// The solids' matrix, factorised, and kept in use while they move. It turns with each body that is free, so a
// stiff one that tumbles needs no new one.
template <int Dim>
class Factors {
 public:
  explicit Factors(const Solids<Dim>& solids);

  // Of the solids as they were last linearised, with further dampers.
  void compute(std::span<const Damper<Dim>> dampers);

  // Follows the solids to where they were last linearised. Returns false once the factors would hide errors:
  // a force that only strained a solid before may now move it, and the stiffer it is, the more that counts.
  bool follow();

  void solve(std::span<const Unknown<Dim>> rows, std::span<Unknown<Dim>> change);

  // In floating-point operations, and all zero before the first.
  double work_to_compute() const;
  double work_to_solve() const { return factorisation_ ? 4 * factorisation_->entries : 0; }

  void exchange_state(Archive& archive);

 private:
  void factorise();

  const Solids<Dim>& solids_;
  const Shape<Dim>& shape_ = solids_.shape;
  linear::SparseMatrix matrix_;
  std::vector<Vec<Dim>> displacement_;  // for which it was assembled
  double kick_ = 0;                     // likewise
  std::optional<linear::Factorisation> factorisation_;
  std::vector<Mat<Dim>> turns_;  // by body
  std::vector<double> values_;
};

}  // namespace pfem::solids
