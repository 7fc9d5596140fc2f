#include "solver/moving_mesh/coupled_step.h"

namespace pfem::moving_mesh {
namespace {

// Where viscosity outweighs inertia on the diagonal by this factor, the velocity takes multigrid.
constexpr double kViscousRatio = 4;
// In a creeping flow, the pressure that a divergence needs is about this many times mu div v.
constexpr double kViscousPressure = 1.5;
// A body's drag is like that of a layer of fluid this many cells thick.
constexpr double kDragDepth = 4;
// An error in the pressure counts by the velocity that it would drive over this many cells.
constexpr double kPressureReach = 30;
// However small the first error is, it must fall by this factor, or slow changes would be lost.
constexpr double kLeastReduction = 0.1;
// The bodies' contacts and the viscosity are renewed in this many rounds, or more at the start. The next
// step goes on from there.
constexpr int kRenewals = 3, kFirstRenewals = 30, kMostRounds = 15;
constexpr int kMostIterations = 60, kSlowIterations = 25;

}  // namespace

template <int Dim>
void CoupledStep<Dim>::set_up_fluids() {
  const Index count = fluid_.nodes.count();
  const linear::SparseMatrix& poisson = equations_.poisson;
  const std::vector<double>& mass = fluid_.elements.mass;
  const double kick = equations_.step.kick();
  pressure_cycle_.set_up(poisson);
  mobility_.resize(count);
  freedom_.resize(count);
  weights_.resize(equations_.size());
  const auto viscous = [&](Index node) {
    return equations_.viscosity.is_strong ? equations_.viscous[poisson.start[node]] : 0;
  };
  needs_velocity_cycle_ = max_over(count, [&](Index node) {
                            mobility_[node] = inverse_transposed(equations_.resistance(node, viscous(node)));
                            weights_[node] = {};
                            if (mass[node] == 0) return 0.0;
                            const double own = mass[node] / kick + viscous(node);
                            freedom_[node] = own * mobility_[node];
                            weights_[node].velocity.values.fill(mass[node]);
                            weights_[node].pressure =
                                mass[node] * square(fluid_.elements.node_volume[node] /
                                                    (kPressureReach * fluid_.nodes[node].size * own));
                            return viscous(node) * kick / mass[node];
                          }) > kViscousRatio;
  if (!needs_velocity_cycle_) return;
  // A wall holds a node here as much as it does in the freest direction.
  linear::SparseMatrix matrix{count, poisson.start, poisson.column, equations_.viscous};
  for_each(count, [&](Index node) {
    double freest = 0;
    for (const Vec<Dim>& row : mobility_[node].values) freest = std::max(freest, trace(outer(row, row)));
    const double own = mass[node] > 0 ? mass[node] / kick + viscous(node) : 1;
    const bool slips = trace(freedom_[node]) > 0.9 * (Dim - count_of(equations_.wetting.feet_of(node))) &&
                       trace(freedom_[node]) > 0.5;
    matrix.value[matrix.start[node]] = slips || mass[node] == 0 ? own : std::max(own, 1 / std::sqrt(freest));
    if (!slips) freedom_[node] = identity<Dim>();
  });
  velocity_cycle_.set_up(matrix);
}

template <int Dim>
void CoupledStep<Dim>::set_up_structures(bool afresh) {
  const std::vector<Foot<Dim>>& feet = equations_.wetting.feet;
  std::vector<double> drags(feet.size());
  for (std::size_t i = 0; i < feet.size(); ++i) {
    const Index node = feet[i].node;
    const double viscous =
        equations_.viscosity.is_strong ? equations_.viscous[equations_.poisson.start[node]] : 0;
    const double inertia = fluid_.elements.mass[node] / equations_.step.kick();
    drags[i] = std::min(trace(equations_.viscosity.drags[i]) / Dim,
                        std::sqrt(inertia * viscous) + viscous / kDragDepth + inertia);
  }
  structures_.set_up(fluid_, feet, drags, afresh);
  for (Index i = 0; i < structures_.size(); ++i)
    equations_.of_structures(weights_)[i] = structures_.weight(i);
}

template <int Dim>
void CoupledStep<Dim>::precondition_velocity(Unknowns& change) {
  const Index count = fluid_.nodes.count();
  if (!needs_velocity_cycle_) {
    return for_each(
        count, [&](Index node) { change[node].velocity = times(mobility_[node], rest_[node].velocity); });
  }
  const auto is_held = [&](Index node) { return !equations_.wetting.feet_of(node).empty(); };
  velocity_cycle_.apply_by_axis(
      count, Dim,
      [&](Index node, int axis) {
        return is_held(node) ? dot(freedom_[node][axis], rest_[node].velocity) : rest_[node].velocity[axis];
      },
      [&](Index node, int axis) -> double& { return change[node].velocity[axis]; });
  for_each(count, [&](Index node) {
    if (!is_held(node)) return;
    const Vec<Dim> held = times(mobility_[node], rest_[node].velocity);
    change[node].velocity = held + times(freedom_[node], change[node].velocity - held);
  });
}

// The structures first, with a guess at the fluid's resistance; then the pressure (Cahouet and Chabard); and
// the velocity under that.
template <int Dim>
void CoupledStep<Dim>::precondition(const Unknowns& rows, Unknowns& change) {
  const Index count = fluid_.nodes.count();
  rest_ = rows;
  change.resize(rows.size());
  if (structures_.size() > 0) {
    // What the fluid next to a structure lacks, it passes on through its drag.
    for (Index i = 0; i < count_of(equations_.viscosity.drags); ++i) {
      const Foot<Dim>& foot = equations_.wetting.feet[i];
      structures_.push(
          foot.touch,
          times(equations_.viscosity.drags[i], times(mobility_[foot.node], rows[foot.node].velocity)),
          equations_.of_structures(rest_));
    }
    structures_.constrain(equations_.of_structures(rest_));
    structures_.solve(equations_.of_structures(rest_), equations_.of_structures(change));
    equations_.add_wall_motion(change, -1, rest_);
  }
  in_.resize(count);
  out_.resize(count);
  for_each(count, [&](Index node) { change[node].velocity = times(mobility_[node], rest_[node].velocity); });
  for_each(count, [&](Index node) {
    in_[node] = rest_[node].pressure +
                equations_.convergence(node, [&](Index other) { return change[other].velocity; });
  });
  pressure_cycle_.apply(in_, out_);
  for_each(count, [&](Index node) {
    const bool creeps = equations_.viscosity.is_strong && equations_.viscosity.fluidity[node] > 0;
    change[node].pressure =
        out_[node] + (creeps ? kViscousPressure * in_[node] / equations_.viscosity.fluidity[node] : 0);
  });
  for_each(count, [&](Index node) {
    rest_[node].velocity -=
        equations_.pressure_load(node, [&](Index other) { return change[other].pressure; });
  });
  precondition_velocity(change);
}

template <int Dim>
double CoupledStep<Dim>::inner(Index i, const Unknown<Dim>& a, const Unknown<Dim>& b) const {
  double sum = weights_[i].pressure * a.pressure * b.pressure;
  for (int k = 0; k < Dim; ++k) sum += weights_[i].velocity[k] * a.velocity[k] * b.velocity[k];
  return sum;
}

template <int Dim>
double CoupledStep<Dim>::allowed_error(const Unknowns& state) const {
  return std::sqrt(sum_over(count_of(state), [&](Index i) {
    const Unknown<Dim> motion = i < fluid_.nodes.count() ? Unknown<Dim>{state[i].velocity} : state[i];
    return square(kFlowError) * inner(i, motion, motion);
  }));
}

template <int Dim>
absl::Status CoupledStep<Dim>::solve(Unknowns& state, problem::StepReport& report) {
  const Step<Dim>& step = equations_.step;
  const problem::Problem& problem = fluid_.problem;
  const bool is_newtonian = std::ranges::all_of(problem.materials, &problem::Material::is_newtonian);
  const int renewals = step.previous_dt > 0 ? kRenewals : kFirstRenewals;
  solids::Solids<Dim>* const solids = structures_.solids.get();
  const auto of_solids = [&](Unknowns& items) { return std::span(items).last(solids->shape.tracer_count()); };
  if (!report.coupled_iterations) report.coupled_iterations = 0;
  set_up_fluids();
  for_each(fluid_.nodes.count(), [&](Index node) {
    if (fluid_.elements.mass[node] > 0 && is_newtonian)
      state[node].velocity +=
          (2 * step.kick() / std::max(step.previous_dt, step.kick())) * fluid_.nodes[node].lead;
  });
  // For when nothing moves: what gravity does in a step, or crossing a thousandth of the domain in it.
  const double rest = kRestError * (step.kick() * norm(step.gravity) + 1e-3 * problem.width() / step.dt);

  bool is_stale = false;
  double previous_error = geometry::kInfinity;
  for (int round = 0; round < renewals + kMostRounds; ++round) {
    is_stale |= equations_.find_residual(state, residual);
    set_up_structures(std::exchange(is_stale, false));
    precondition(residual, error_);
    const Vec<2> sums = sum_over(count_of(state), [&](Index i) {
      return Vec<2>{{inner(i, error_[i], error_[i]), weights_[i][0]}};
    });
    const double error = std::sqrt(sums[0]);
    if (!std::isfinite(error)) break;
    double allowed = allowed_error(state);
    if (round == 0) allowed = std::clamp(allowed, kFlowError * error, kLeastReduction * error);
    allowed =
        std::ldexp(std::max(allowed, rest * std::sqrt(sums[1])), std::clamp(round - renewals - 1, 0, 6));
    if (error <= allowed && (round > 0 || structures_.bodies.empty())) {
      // In a stiff solid, even the error that is left would be a great stress.
      for (Index i = 0; solids != nullptr && i < solids->shape.tracer_count(); ++i)
        of_solids(state)[i] += of_solids(error_)[i];
      // And at a wall it would be a great drag.
      for_each(fluid_.nodes.count(), [&](Index node) {
        if (!equations_.wetting.feet_of(node).empty())
          state[node].velocity += times(mobility_[node], residual[node].velocity);
      });
      structures_.collide(equations_.of_structures(state));
      return absl::OkStatus();
    }

    const bool renews = round < renewals;
    const linear::SolveReport solved = gmres_.solve(
        [&](const Unknowns& in, Unknowns& out) {
          equations_.apply(in, rows_);
          precondition(rows_, out);
        },
        [&](Index i, const auto& a, const auto& b) { return inner(i, a, b); }, error_, change_,
        {.absolute = allowed / 2,
         .relative = renews && !is_newtonian ? kLeastReduction / 2 : 1e-6,
         .max_iterations = kMostIterations});
    *report.coupled_iterations += solved.iterations;
    const bool has_stalled = error > std::exchange(previous_error, error);
    if (solids != nullptr && has_stalled) solids->grow_cautious();
    is_stale = has_stalled || solved.iterations > kSlowIterations;
    const double share = solids != nullptr ? solids->trusted_share(of_solids(change_)) : 1;
    for_each(count_of(state), [&](Index i) { state[i] += share * change_[i]; });
    if (!renews) continue;
    structures_.collide(equations_.of_structures(state));
    if (is_newtonian) continue;
    equations_.shear(state);
    set_up_fluids();
  }
  return absl::OutOfRangeError("the coupled solve did not converge");
}

template class CoupledStep<2>;
template class CoupledStep<3>;

}  // namespace pfem::moving_mesh
