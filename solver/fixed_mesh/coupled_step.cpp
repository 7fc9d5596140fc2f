#include "solver/fixed_mesh/coupled_step.h"

#include "absl/strings/str_cat.h"

namespace pfem::fixed_mesh {
namespace {

// The error that a step may leave, by kinetic energy: relative to the flow; and for when nothing moves,
// relative to what the pressure could drive, and to a solid's crossing a cell. The last two lie well above
// rounding.
constexpr double kFlowError = 1e-4;
constexpr double kPressureError = 1e-11, kPlaceError = 1e-8;
// However small the first error is, it must fall by this factor, or slow changes would be lost.
constexpr double kLeastReduction = 0.1;
// An error in the pressure counts by the velocity that it would drive over this many cells.
constexpr double kPressureReach = 30;
// Contacts and a viscosity that depends on the shear settle slowly. From the first of these rounds on, the
// error allowed doubles in each, up to a limit. What is left of it goes in the next steps.
constexpr int kStrictRounds = 5, kMostRounds = 40;
constexpr double kMostLoosening = 100;

}  // namespace

template <int Dim>
CoupledStep<Dim>::CoupledStep(const Mesh<Dim>& mesh, const problem::Problem& problem,
                              const linear::SparseMatrix& laplacian, const Boundaries<Dim>& boundaries,
                              const Interface<Dim>& interface, Mixture<Dim>& mixture,
                              Immersion<Dim>* immersion)
    : mesh_(mesh),
      mixture_(mixture),
      is_newtonian_(std::ranges::all_of(problem.materials, &problem::Material::is_newtonian)),
      system_(mesh, problem, laplacian, boundaries, interface, mixture, immersion),
      preconditioner_(system_, laplacian, interface, mixture, problem.width()),
      state_(system_.size()),
      residual_(state_.size()),
      rows_(state_.size()),
      error_(state_.size()),
      weights_(state_.size()),
      reactions_(boundaries.walls.size()) {}

template <int Dim>
void CoupledStep<Dim>::set_up() {
  system_.find_slip_drags(state_);
  preconditioner_.set_up_fluids();
  const FluidEquations<Dim>& fluids = system_.fluids;
  for_each(system_.size(), [&](Index i) {
    if (i >= mesh_.node_count()) {
      weights_[i] = {{system_.solids->mass[i - mesh_.node_count()], 0}};
      return;
    }
    const double speed_per_pressure =
        fluids.conductance(i) * mesh_.node_size[i] /
        (2 * Dim * kPressureReach * system_.open.node_share(i) * mesh_.node_volume[i]);
    weights_[i] = {
        {fluids.mass[i], system_.open.is_covered(i) ? 0 : fluids.mass[i] * square(speed_per_pressure)}};
  });
}

template <int Dim>
linear::Tolerance CoupledStep<Dim>::tolerance(int round, double error) const {
  const Vec<2> scales = sum_over(system_.size(), [&](Index i) {
    const Index tracer = i - mesh_.node_count();
    const double rest =
        tracer < 0
            ? weights_[i][1] * square(kPressureError * state_[i].pressure)
            : weights_[i][0] * square(kPlaceError * mesh_.node_size[system_.solids->shape.origin[tracer]] /
                                      system_.fluids.kick);
    return Vec<2>{{weights_[i][0] * dot(state_[i].velocity, state_[i].velocity), rest}};
  });
  double allowed = kFlowError * std::sqrt(scales[0]);
  if (round == 0) allowed = std::clamp(allowed, kFlowError * error, kLeastReduction * error);
  const double loosening = std::clamp(std::ldexp(1.0, round - kStrictRounds), 1.0, kMostLoosening);
  return {.absolute = loosening * std::max(allowed, std::sqrt(scales[1]))};
}

template <int Dim>
absl::Status CoupledStep<Dim>::iterate(const std::function<void()>& prepare, Field& velocity,
                                       problem::StepReport& report) {
  report.coupled_iterations = 0;
  bool is_stale = false;
  double previous_error = std::numeric_limits<double>::infinity();
  for (int round = 0; round < kMostRounds; ++round) {
    is_stale |= system_.find_residual(state_, residual_);
    preconditioner_.set_up_solids(is_stale);
    rows_ = residual_;
    system_.constrain(state_, -1, rows_);
    preconditioner_.apply(rows_, error_);
    const double error =
        std::sqrt(sum_over(system_.size(), [&](Index i) { return inner(i, error_[i], error_[i]); }));
    if (!std::isfinite(error)) return absl::OutOfRangeError("the coupled solve overflowed");
    linear::Tolerance aim = tolerance(round, error);
    if (error <= aim.absolute) return absl::OkStatus();

    // With a margin, so that the next round is likely to find nothing to do.
    aim.absolute /= 2;
    aim.relative = is_newtonian_ ? kFlowError : kLeastReduction / 3;
    aim.max_iterations = preconditioner_.patience();
    const linear::SolveReport solved = gmres_.solve(
        [&](const Unknowns& in, Unknowns& out) {
          system_.apply(in, rows_);
          preconditioner_.apply(rows_, out);
        },
        [&](Index i, const auto& a, const auto& b) { return inner(i, a, b); }, error_, change_, aim);
    preconditioner_.take_note(solved);
    *report.coupled_iterations += solved.iterations;
    const bool has_stalled = error > std::exchange(previous_error, error) && system_.solids != nullptr;
    if (has_stalled) system_.solids->grow_cautious();
    is_stale = has_stalled || !solved.converged;

    const double share =
        system_.solids != nullptr ? system_.solids->trusted_share(system_.of_solids(change_)) : 1;
    for_each(system_.size(), [&](Index i) { state_[i] += share * change_[i]; });
    if (is_newtonian_) continue;
    for_each(mesh_.node_count(), [&](Index node) { velocity[node] = state_[node].velocity; });
    mixture_.shear(velocity);
    prepare();
    set_up();
  }
  return absl::OutOfRangeError(
      absl::StrCat("the coupled solve did not converge in ", *report.coupled_iterations, " iterations"));
}

template <int Dim>
absl::Status CoupledStep<Dim>::solve(const Field& free_velocity, const Loads<Dim>& loads,
                                     const std::vector<Drag<Dim>>& drags, const StepWeights& step,
                                     Field& velocity, FlowState<Dim>& flow, problem::StepReport& report) {
  const Boundaries<Dim>& boundaries = system_.boundaries;
  solids::Solids<Dim>* const solids = system_.solids;
  // Where viscosity rules, the last step's velocity is a better guess than the tracers'.
  const FluidEquations<Dim>& fluids = system_.fluids;
  system_.fluids.prepare(free_velocity, loads, drags, step.kick);
  for_each(mesh_.node_count(), [&](Index node) {
    const double viscous =
        fluids.viscous_diagonal[node] / (fluids.inertia[node] + fluids.viscous_diagonal[node]);
    velocity[node] += viscous * (flow.velocity[node] + step.dt * flow.trend[node] - velocity[node]);
  });
  boundaries.constrain(velocity);
  for_each(mesh_.node_count(), [&](Index node) { state_[node] = {velocity[node], flow.pressure[node]}; });
  for (const auto& opening : boundaries.openings) state_[opening.node].pressure = opening.pressure;
  if (solids != nullptr) solids->guess(system_.of_solids(state_));

  set_up();
  const auto prepare = [&] { system_.fluids.prepare(free_velocity, loads, drags, step.kick); };
  if (absl::Status status = iterate(prepare, velocity, report); !status.ok()) return status;

  if (solids != nullptr) {
    // In a stiff solid, even the error that is left would be a great stress.
    for (Index i = mesh_.node_count(); i < system_.size(); ++i) state_[i] += error_[i];
    solids->end_step(system_.of_solids(state_), system_.of_solids(residual_));
  }
  for_each(mesh_.node_count(), [&](Index node) {
    velocity[node] = state_[node].velocity;
    flow.pressure[node] = state_[node].pressure;
  });
  for (Index i = 0; i < count_of(boundaries.openings); ++i)
    flow.outflow[i] = residual_[boundaries.openings[i].node].pressure;
  for (Index i = 0; i < count_of(reactions_); ++i)
    reactions_[i] = residual_[boundaries.walls[i].node].velocity;
  system_.fluids.refine_drive(flow.pressure, loads, flow.drive, velocity);
  boundaries.constrain(velocity);
  if (is_newtonian_) mixture_.shear(velocity);
  return absl::OkStatus();
}

template class CoupledStep<2>;
template class CoupledStep<3>;

}  // namespace pfem::fixed_mesh
