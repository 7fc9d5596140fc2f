#include "solver/linear/diffusion_solver.h"

namespace pfem::linear {
namespace {

// What a set-up costs, in iterations.
constexpr double kSetUpCost = 16;
// A diagonal that has changed by more than this factor spoils the coarse levels at once.
constexpr double kGreatestDrift = 8;

}  // namespace

DiffusionSolver::DiffusionSolver(double contrast)
    : multigrid_(contrast > kGreatestDrift ? Multigrid::Use::kOneSolve : Multigrid::Use::kManySolves) {}

bool DiffusionSolver::has_drifted(const SparseMatrix& a) const {
  if (values_at_set_up_.size() != a.value.size()) return true;
  return max_over(a.rows(), [&](Index row) {
           const double ratio = a.diagonal(row) / values_at_set_up_[a.start[row]];
           return std::max(ratio, 1 / ratio);
         }) > kGreatestDrift;
}

SolveReport DiffusionSolver::solve(const SparseMatrix& a, const std::vector<double>& b,
                                   std::vector<double>& x, const Tolerance& tolerance) {
  if (wasted_iterations_ > kSetUpCost || has_drifted(a)) {
    set_up_is_lost_ || values_at_set_up_.size() != a.value.size() ? multigrid_.set_up(a)
                                                                  : multigrid_.renew(a);
    values_at_set_up_ = a.value;
    fresh_gain_ = wasted_iterations_ = 0;
    ++set_up_count_;
  } else {
    if (set_up_is_lost_) multigrid_.set_up({a.columns, a.start, a.column, values_at_set_up_});
    multigrid_.refresh(a);
  }
  set_up_is_lost_ = false;

  const SolveReport report =
      iteration_.solve([&](const auto& in, auto& out) { multigrid_.multiply(in, out); },
                       [&](const auto& in, auto& out) { multigrid_.apply(in, out); }, b, x, tolerance);
  if (report.iterations > 0 && report.error > 0) {
    const double gain = std::log(report.first_error / report.error);
    if (fresh_gain_ <= 0) fresh_gain_ = gain / report.iterations;
    wasted_iterations_ += std::max(0.0, report.iterations - gain / fresh_gain_);
  }
  return report;
}

void DiffusionSolver::exchange_state(Archive& archive) {
  archive.list("values_at_set_up", values_at_set_up_);
  archive.value("fresh_gain", fresh_gain_);
  archive.value("wasted_iterations", wasted_iterations_);
  set_up_is_lost_ |= archive.loading();
}

}  // namespace pfem::linear
