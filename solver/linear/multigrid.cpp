#include "solver/linear/multigrid.h"

#include <Eigen/SparseCholesky>

#include "solver/linear/aggregation.h"
#include "solver/linear/eigen_matrix.h"

namespace pfem::linear {
namespace {

// Levels of up to this many rows are factorised.
constexpr Index kCoarsestRows = 300;

}  // namespace

struct Multigrid::Coarsest {
  void compute(const SparseMatrix& a) {
    if (a.rows() > 0) ldlt.compute(to_eigen(a));
  }

  void solve(const std::vector<double>& b, std::vector<double>& x) const {
    if (b.empty()) return;
    Eigen::VectorXd::Map(x.data(), count_of(b)) = ldlt.solve(Eigen::VectorXd::Map(b.data(), count_of(b)));
  }

  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> ldlt;
};

Multigrid::Multigrid(Use use) : use_(use), coarsest_(std::make_unique<Coarsest>()) {}
Multigrid::~Multigrid() = default;

void Multigrid::set_up(const SparseMatrix& a) {
  levels_[0].smoother.set_pattern(a);
  renew(a);
}

void Multigrid::renew(const SparseMatrix& a) {
  levels_[0].smoother.set_values(a);
  SparseMatrix coarse;
  const SparseMatrix* current = &a;
  for (depth_ = 0; current->rows() > kCoarsestRows; ++depth_) {
    Coarsening next =
        depth_ == 0 && use_ == Use::kOneSolve ? plain_aggregation(a) : smoothed_aggregation(*current);
    if (next.matrix.rows() == current->rows()) break;
    if (depth_ == count_of(levels_)) levels_.emplace_back();
    Level& level = levels_[depth_];
    if (depth_ > 0) {
      level.smoother.set_pattern(*current);
      level.smoother.set_values(*current);
    }
    level.prolongation.assign(next.prolongation);
    level.restriction.assign(next.restriction);
    level.guess.resize(current->rows());
    level.coarse_b.resize(next.matrix.rows());
    level.coarse_x.resize(next.matrix.rows());
    coarse = std::move(next.matrix);
    current = &coarse;
  }
  coarsest_->compute(*current);
}

void Multigrid::refresh(const SparseMatrix& a) {
  levels_[0].smoother.set_values(a);
  if (depth_ == 0) coarsest_->compute(a);
}

void Multigrid::apply(const std::vector<double>& b, std::vector<double>& x) {
  const auto b_at = [&](int l) -> const std::vector<double>& { return l == 0 ? b : levels_[l - 1].coarse_b; };
  const auto x_at = [&](int l) -> std::vector<double>& { return l == 0 ? x : levels_[l - 1].coarse_x; };
  for (int l = 0; l < depth_; ++l) {
    Level& level = levels_[l];
    std::vector<double>& residual = x_at(l);
    level.smoother.sweep_forward(b_at(l), level.guess, residual);
    level.restriction.multiply(residual, [&](Index row, double sum) { level.coarse_b[row] = sum; });
  }
  coarsest_->solve(b_at(depth_), x_at(depth_));
  for (int l = depth_ - 1; l >= 0; --l) {
    Level& level = levels_[l];
    level.prolongation.multiply(level.coarse_x, [&](Index row, double sum) { level.guess[row] += sum; });
    level.smoother.sweep_backward(b_at(l), level.guess, x_at(l));
  }
}

}  // namespace pfem::linear
