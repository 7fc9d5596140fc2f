#include "solver/moving_mesh/projection_step.h"

namespace pfem::moving_mesh {

template <int Dim>
absl::Status ProjectionStep<Dim>::solve(Unknowns& state, problem::StepReport& report) {
  const std::vector<double>& mass = equations_.fluid.elements.mass;
  const Index count = count_of(mass);
  const double kick = equations_.step.kick();
  equations_.find_residual(state, residual_);

  // 1. The velocity under the old pressure.
  const double energy = sum_over(count, [&](Index node) {
    Vec<Dim>& change = residual_[node].velocity;
    if (mass[node] == 0) return 0.0;
    change = equations_.wetting.feet_of(node).empty()
                 ? (kick / mass[node]) * change
                 : times(inverse_transposed(equations_.resistance(node)), change);
    state[node].velocity += change;
    return mass[node] * (square(kFlowError * norm(state[node].velocity)) +
                         square(kRestError * kick * norm(equations_.step.gravity)));
  });

  // 2. The change in pressure that keeps the volume. Its error is the kinetic energy that it causes, over k.
  load_.resize(count);
  change_.resize(count);
  for_each(count, [&](Index node) {
    load_[node] = residual_[node].pressure +
                  equations_.convergence(node, [&](Index other) { return residual_[other].velocity; });
  });
  multigrid_.set_up(equations_.poisson);
  // A plain cycle understates the smoothest errors, and those are the ones that change the volume.
  constexpr double kMargin = 0.4;
  const linear::SolveReport solved = iteration_.solve_from_zero(
      [&](const auto& in, auto& out) { multigrid_.multiply(in, out); },
      [&](const auto& in, auto& out) { multigrid_.apply(in, out); }, load_, change_,
      {.absolute = kMargin * std::sqrt(energy / kick), .relative = 1e-8, .max_iterations = 100});
  report.pressure_iterations += solved.iterations;
  if (!solved.converged) return absl::OutOfRangeError("the solve for the pressure did not converge");

  // 3. What it does to the velocity.
  for_each(count, [&](Index node) {
    if (mass[node] > 0)
      state[node] +=
          {(-kick / mass[node]) * equations_.pressure_load(node, [&](Index other) { return change_[other]; }),
           change_[node]};
  });
  return absl::OkStatus();
}

template class ProjectionStep<2>;
template class ProjectionStep<3>;

}  // namespace pfem::moving_mesh
