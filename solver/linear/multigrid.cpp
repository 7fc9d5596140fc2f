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

Multigrid::Multigrid() : coarsest_(std::make_unique<Coarsest>()) {}
Multigrid::~Multigrid() = default;

void Multigrid::set_up(const SparseMatrix& a) {
  std::size_t depth = 0;
  SparseMatrix coarse;
  const SparseMatrix* current = &a;
  while (current->rows() > kCoarsestRows) {
    SparseMatrix prolongation = smoothed_prolongation(*current);
    if (prolongation.columns == current->rows()) break;
    if (depth == levels_.size()) levels_.emplace_back();
    Level& level = levels_[depth++];
    level.smoother.set_matrix(*current);
    level.restriction = transpose(prolongation);
    level.work.resize(current->rows());
    level.coarse_b.resize(prolongation.columns);
    level.coarse_x.resize(prolongation.columns);
    coarse = product(level.restriction, product(*current, prolongation));
    level.prolongation = std::move(prolongation);
    current = &coarse;
  }
  levels_.resize(depth);
  coarsest_->compute(*current);
}

void Multigrid::refresh(const SparseMatrix& a) {
  if (levels_.empty()) {
    coarsest_->compute(a);
  } else {
    levels_[0].smoother.set_matrix(a);
  }
}

void Multigrid::apply(const std::vector<double>& b, std::vector<double>& x) {
  const int depth = count_of(levels_);
  const auto b_at = [&](int l) -> const std::vector<double>& { return l == 0 ? b : levels_[l - 1].coarse_b; };
  const auto x_at = [&](int l) -> std::vector<double>& { return l == 0 ? x : levels_[l - 1].coarse_x; };
  for (int l = 0; l < depth; ++l) {
    Level& level = levels_[l];
    level.smoother.sweep_forward(b_at(l), x_at(l), level.work);
    level.restriction.multiply(level.work, level.coarse_b);
  }
  coarsest_->solve(b_at(depth), x_at(depth));
  for (int l = depth - 1; l >= 0; --l) {
    Level& level = levels_[l];
    std::vector<double>& solution = x_at(l);
    for_each(count_of(solution), [&](Index row) {
      level.work[row] = solution[row] + level.prolongation.row_times(row, level.coarse_x);
    });
    level.smoother.sweep_backward(b_at(l), level.work, solution);
  }
}

}  // namespace pfem::linear
