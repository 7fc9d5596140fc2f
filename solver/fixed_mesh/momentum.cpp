#include "solver/fixed_mesh/momentum.h"

#include "absl/strings/str_cat.h"
#include "solver/base/status.h"
#include "solver/fixed_mesh/painting.h"
#include "solver/fixed_mesh/tracer_update.h"

namespace pfem::fixed_mesh {
namespace {

// A viscosity that depends on the shear is iterated until a round changes the velocity by less than this
// share. What is left of the error goes in the next steps.
constexpr double kSettledShare = 1e-3;
constexpr int kMostViscosityRounds = 20;

absl::Status check_solve(const char* name, const linear::SolveReport& report) {
  if (report.converged) return absl::OkStatus();
  return absl::OutOfRangeError(
      std::isfinite(report.error)
          ? absl::StrCat("the ", name, " solve did not converge in ", report.iterations, " iterations")
          : absl::StrCat("the ", name, " solve overflowed"));
}

}  // namespace

template <int Dim>
Momentum<Dim>::Momentum(const Mesh<Dim>& mesh, const problem::Problem& problem,
                        const linear::SparseMatrix& laplacian, Boundaries<Dim>& boundaries,
                        Inlets<Dim>& inlets, const Interface<Dim>& interface, Mixture<Dim>& mixture,
                        const std::vector<double>& lightness, Immersion<Dim>* immersion, FlowState<Dim>& flow)
    : mesh_(mesh),
      problem_(problem),
      laplacian_(laplacian),
      boundaries_(boundaries),
      inlets_(inlets),
      interface_(interface),
      mixture_(mixture),
      lightness_(lightness),
      immersion_(immersion),
      flow_(flow),
      projection_(mesh, boundaries, problem.numerics.kernel),
      tension_(mesh, problem, boundaries, interface),
      viscous_(mesh, problem, laplacian, boundaries, mixture),
      pressure_(mesh, problem, laplacian, boundaries, interface, mixture),
      coupled_(problem.needs_coupling()
                   ? std::make_unique<CoupledStep<Dim>>(mesh, problem, laplacian, boundaries, interface,
                                                        mixture, immersion)
                   : nullptr),
      projected_(mesh.points.size()),
      scratch_(mesh.points.size()),
      solved_(mesh.points.size()) {}

template <int Dim>
Loads<Dim> Momentum<Dim>::loads_at(double time) const {
  return {problem_.gravity.at(Vec<Dim>{}, time), inlets_.inflows, lightness_,
          problem_.tensions.empty() ? nullptr : &tension_};
}

template <int Dim>
std::vector<Drag<Dim>> Momentum<Dim>::update_drags(double time) {
  const bool has_waves = problem_.fluid_count() > 1;
  return find_drags(mesh_, mixture_, flow_.velocity, has_waves ? norm(loads_at(time).gravity) : 0,
                    boundaries_);
}

template <int Dim>
void Momentum<Dim>::project(const Tracers<Dim>& tracers, const std::vector<UpstreamState<Dim>>& unreached,
                            const StepWeights& step) {
  for_nodes([&](Index node) { projected_[node] = flow_.velocity[node]; });
  projection_.project(tracers, mixture_, unreached, step.memory, projected_);
}

// Picard's iteration, where the viscosity depends on the shear. Eddies need none: they lag by a step.
template <int Dim>
absl::Status Momentum<Dim>::solve_viscosity(const std::vector<Drag<Dim>>& drags, double kick,
                                            problem::StepReport& report) {
  const bool is_linear = std::ranges::all_of(problem_.materials, &problem::Material::is_newtonian);
  Field before;
  for (int round = 0; round < kMostViscosityRounds; ++round) {
    if (!is_linear) before = solved_;
    const linear::SolveReport viscous = viscous_.solve(scratch_, flow_.velocity, drags, kick, solved_);
    PFEM_TRY(check_solve("viscous", viscous));
    report.viscous_iterations += viscous.iterations;
    mixture_.shear(solved_);
    if (is_linear) break;
    const Vec<2> energies = sum_over(mesh_.node_count(), [&](Index node) {
      const Vec<Dim> change = solved_[node] - before[node];
      return mixture_.mass[node] * Vec<2>{{dot(change, change), dot(solved_[node], solved_[node])}};
    });
    if (round > 0 && energies[0] <= square(kSettledShare) * energies[1]) break;
  }
  return absl::OkStatus();
}

// The part of the pressure's change in velocity that viscosity would have resisted, as a share of the flow.
template <int Dim>
double Momentum<Dim>::splitting_error(const Field& previous_drive, double kick, double gravity) const {
  constexpr double kCellsPerFeature = 10;
  const double rest = 1e-3 * kick * gravity;  // or the pressure's rounding would count in a still fluid
  const Vec<2> sums = sum_over(mesh_.node_count(), [&](Index node) {
    const double resistance = kick * mixture_.viscosity[mesh_.cells_at[node][0]] /
                              (mixture_.density_at(node) * square(kCellsPerFeature * mesh_.node_size[node]));
    const double change = kick * norm(flow_.drive[node] - previous_drive[node]);
    return mixture_.mass[node] *
           Vec<2>{{change * resistance / (1 + resistance), norm(solved_[node]) + change + rest}};
  });
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

// An incremental fractional step: the viscous solve feels the last step's drive, which the pressure solve
// then replaces. So a steady flow has no splitting error.
template <int Dim>
absl::Status Momentum<Dim>::solve_in_turn(const std::vector<Drag<Dim>>& drags, double kick, double time,
                                          StageClock& clock, problem::StepReport& report) {
  Field& free_velocity = scratch_;
  for_nodes([&](Index node) { free_velocity[node] = unstressed()[node] + kick * flow_.drive[node]; });
  PFEM_TRY(solve_viscosity(drags, kick, report));
  clock.lap("viscosity");

  for_nodes([&](Index node) { solved_[node] -= kick * flow_.drive[node]; });
  Field& previous_drive = scratch_;
  const bool checks_splitting = problem_.materials.size() == 1;
  if (checks_splitting) for_nodes([&](Index node) { previous_drive[node] = flow_.drive[node]; });
  const linear::SolveReport pressure =
      pressure_.solve(solved_, loads_at(time), kick, flow_.pressure, flow_.drive);
  PFEM_TRY(check_solve("pressure", pressure));
  for_nodes([&](Index node) { solved_[node] += kick * flow_.drive[node]; });
  boundaries_.constrain(solved_);
  flow_.outflow = pressure_.outflow;
  if (checks_splitting)
    report.splitting_error = splitting_error(previous_drive, kick, norm(loads_at(time).gravity));
  report.pressure_iterations = pressure.iterations;
  return absl::OkStatus();
}

template <int Dim>
absl::Status Momentum<Dim>::solve(const StepWeights& step, double time,
                                  const std::vector<MaterialId>& previous_material, StageClock& clock,
                                  problem::StepReport& report) {
  const std::vector<Drag<Dim>> drags = update_drags(time);
  tension_.update();
  if (immersion_ != nullptr) immersion_->fit_ambient(flow_.pressure, loads_at(time).gravity, boundaries_);
  for_nodes([&](Index node) { solved_[node] = projected_[node] + step.kick * flow_.acceleration[node]; });
  pushed_.resize(flow_.push.size());
  for_each(count_of(pushed_),
           [&](Index node) { pushed_[node] = projected_[node] + step.kick * flow_.push[node]; });
  PFEM_TRY(coupled_ != nullptr
               ? coupled_->solve(unstressed(), loads_at(time), drags, step, solved_, flow_, report)
               : solve_in_turn(drags, step.kick, time, clock, report));

  // A creeping flow jumps to its velocity in the first step.
  const bool is_jump = step.previous_dt == 0 && problem_.creeps();
  for_nodes([&](Index node) {
    flow_.trend[node] = (1 / step.dt) * (solved_[node] - flow_.velocity[node]);
    flow_.acceleration[node] = (1 / step.kick) * (solved_[node] - projected_[node]);
    flow_.velocity[node] = solved_[node];
    if (is_jump) flow_.trend[node] = flow_.acceleration[node] = {};
    // Where a free surface has passed, the two velocities belong to different fluids.
    const MaterialId before = previous_material[node];
    if (mixture_.is_far_denser(interface_.material[node], before)) {
      flow_.trend[node] = flow_.acceleration[node];
    }
    if (mixture_.is_far_denser(before, interface_.material[node])) flow_.trend[node] = {};
  });
  if (immersion_ != nullptr) immersion_->carry_nodes(flow_);
  clock.lap(coupled_ != nullptr ? "coupled solve" : "pressure");
  return absl::OkStatus();
}

// The way to the nodes and back weakens a force of wave number k by about (k h)^2 / 6, which makes vortices
// too lively. So the change is sharpened by as much, away from the boundary, the solids and the interface.
template <int Dim>
double Momentum<Dim>::hand_back(const StepWeights& step, Tracers<Dim>& tracers) {
  constexpr double kSharpening = 1.0 / 6;
  Field& change = scratch_;
  Field& sharpened = solved_;
  const auto is_at_edge = [&](Index node) {
    return mesh_.on_boundary[node] ||
           (immersion_ != nullptr && interface_.open.level[node] < mesh_.node_size[node]);
  };
  for_nodes([&](Index node) { change[node] = flow_.velocity[node] - projected_[node]; });
  for_nodes([&](Index node) {
    sharpened[node] = change[node];
    if (is_at_edge(node) || interface_.distance[node] < interface_.far(node)) return;
    // V / h^2. Among flat cells the diagonal is greater, and then has the say.
    const double scale = std::max(mesh_.node_volume[node] / square(mesh_.node_size[node]),
                                  laplacian_.diagonal(node) / (2 * Dim));
    for (Index k = laplacian_.start[node] + 1; k < laplacian_.start[node + 1]; ++k) {
      const Index other = laplacian_.column[k];
      if (is_at_edge(other)) continue;
      sharpened[node] += (kSharpening / scale * laplacian_.value[k]) * (change[other] - change[node]);
    }
  });
  return add_velocity_change(mesh_, mixture_, sharpened, flow_.velocity, step, tracers);
}

// A node that sticks takes what its fluid's momentum balance lacks. That is of second order, where the stress
// in the cells at the wall is of first.
template <int Dim>
Vec<Dim> Momentum<Dim>::friction(const typename Boundaries<Dim>::WallNode& wall) const {
  const Index node = wall.node;
  if (!wall.sticks)
    return (interface_.open.node_share(node) * wall.drag) * (flow_.velocity[node] - wall.velocity);
  if (coupled_ != nullptr) return coupled_->reaction(Boundaries<Dim>::find(boundaries_.walls, node));
  return viscous_.force_on(node, flow_.velocity) +
         mixture_.mass[node] *
             (flow_.drive[node] - flow_.trend[node] + (flow_.push.empty() ? Vec<Dim>{} : flow_.push[node]));
}

template <int Dim>
absl::Status Momentum<Dim>::start(Tracers<Dim>& tracers) {
  flow_.outflow.assign(boundaries_.openings.size(), 0);
  PFEM_TRY(inlets_.set_time(0));
  const bool flows_in =
      std::ranges::any_of(inlets_.inflows, [](const Inflow& inflow) { return inflow.rate != 0; });
  if (paint_velocity(mesh_, problem_, tracers) || flows_in) {
    PFEM_TRY(start_moving(tracers));
  }
  boundaries_.set_time(0);
  PFEM_TRY(inlets_.set_time(0));
  mixture_.shear(flow_.velocity);
  update_drags(0);
  boundaries_.constrain(flow_.velocity);
  return find_first_pressure();
}

// Removes the divergence of the painted velocity and starts the inflows, as an impulse would. No wall sticks
// yet, and no opening has a pressure.
template <int Dim>
absl::Status Momentum<Dim>::start_moving(Tracers<Dim>& tracers) {
  projection_.project(tracers, mixture_, {}, 0, projected_);
  std::vector<double> impulse(mesh_.points.size(), 0);
  Field& change = scratch_;
  std::vector<Inflow> inflows = immersion_ != nullptr ? immersion_->cover.displaced() : std::vector<Inflow>();
  inflows.insert(inflows.end(), inlets_.inflows.begin(), inlets_.inflows.end());
  PFEM_TRY(check_solve("pressure", pressure_.solve(projected_, {.inflows = inflows}, 1, impulse, change)));
  flow_.outflow = pressure_.outflow;
  for_nodes([&](Index node) { flow_.velocity[node] = projected_[node] + change[node]; });
  boundaries_.constrain(flow_.velocity);
  if (immersion_ != nullptr) immersion_->carry_nodes(flow_);
  // A step so short that it damps nothing. The first real step ignores the acceleration that it leaves.
  hand_back(StepWeights(1e-12, 0), tracers);
  return absl::OkStatus();
}

// The pressure at time zero is the one for which du/dt = -(grad u) u + g - grad p / rho has no divergence.
// Inflows count as steady here.
template <int Dim>
absl::Status Momentum<Dim>::find_first_pressure() {
  Field& convection = flow_.trend;
  mesh_.scatter([&](Index cell) {
    const Mat<Dim> gradient = mesh_.gradient(flow_.velocity, cell);
    for (const Index node : mesh_.cells[cell]) {
      const double share = mesh_.cell_volume[cell] / ((Dim + 1) * mesh_.node_volume[node]);
      convection[node] -= share * times(gradient, flow_.velocity[node]);
    }
  });
  tension_.update();
  Loads<Dim> loads = loads_at(0);
  loads.inflows = {};
  const linear::SolveReport report = pressure_.solve(convection, loads, 1, flow_.pressure, flow_.drive);
  flow_.acceleration = flow_.drive;
  for_nodes([&](Index node) { flow_.trend[node] += flow_.drive[node]; });
  boundaries_.constrain_change(flow_.trend);
  // Viscosity would end that acceleration long before the first step does.
  if (problem_.creeps()) for_nodes([&](Index node) { flow_.trend[node] = flow_.acceleration[node] = {}; });
  return check_solve("pressure", report);
}

template <int Dim>
void Momentum<Dim>::exchange_state(Archive& archive) {
  if (coupled_ != nullptr) return archive.part("coupled", *coupled_);
  archive.part("viscous", viscous_);
  archive.part("pressure", pressure_);
}

template class Momentum<2>;
template class Momentum<3>;

}  // namespace pfem::fixed_mesh
