#include "solver/fixed_mesh/coupled_preconditioner.h"

namespace pfem::fixed_mesh {
namespace {

// Where viscosity outweighs inertia on the diagonal by this factor, the velocity takes multigrid.
constexpr double kViscousRatio = 4;
// A body's drag is like that of a layer of fluid this many cells thick.
constexpr double kDragDepth = 4;
// For the pressure, solids let this share of a flow through. It stands for their giving way, without which a
// pocket of fluid would have no pressure.
constexpr double kGive = 1e-6;
// In a creeping flow, the pressure that a divergence needs is about this many times mu div u.
constexpr double kViscousPressure = 1.5;
constexpr int kMostIterations = 80;

// Cuts one unknown loose from all others.
void isolate(Index row, linear::SparseMatrix& matrix) {
  for (Index k = matrix.start[row] + 1; k < matrix.start[row + 1]; ++k) {
    matrix.value[k] = matrix.value[matrix.find(matrix.column[k], row)] = 0;
  }
}

}  // namespace

template <int Dim>
CoupledPreconditioner<Dim>::CoupledPreconditioner(CoupledSystem<Dim>& system,
                                                  const linear::SparseMatrix& laplacian,
                                                  const Interface<Dim>& interface,
                                                  const Mixture<Dim>& mixture, double width)
    : system_(system),
      mixture_(mixture),
      width_(width),
      rest_(system.size()),
      pressure_(mesh_, laplacian, system.boundaries, interface, mixture),
      flow_weight_(mesh_.cells.size()),
      fluidity_(mesh_.points.size()),
      diagonal_(mesh_.points.size()),
      velocity_matrix_(laplacian) {
  if (system.size() > mesh_.node_count()) factors_.emplace(*system.solids);
}

// Over long distances a viscous fluid flows as in a channel, with the resistance 12 mu / width^2.
template <int Dim>
void CoupledPreconditioner<Dim>::set_up_pressure() {
  const FluidEquations<Dim>& fluids = system_.fluids;
  std::ranges::fill(fluidity_, 0);
  mesh_.scatter([&](Index cell) {
    const double viscosity = std::max(mixture_.viscosity[cell], 1e-100);
    const double inertia = mixture_.has_inertia ? fluids.density[cell] / fluids.kick : 0;
    flow_weight_[cell] = (system_.open.share(cell) + kGive) * fluids.density[cell] /
                         (inertia + 12 * viscosity / square(width_));
    for (const Index node : mesh_.cells[cell])
      fluidity_[node] += system_.open.share(cell) * mesh_.cell_volume[cell] / ((Dim + 1) * viscosity);
  });
  pressure_.weigh(fluids.filler, flow_weight_);
  pressure_.assemble({});
  linear::SparseMatrix& matrix = pressure_.matrix;
  for (const auto& opening : system_.boundaries.openings) isolate(opening.node, matrix);
  for (Index t = 0; t < count_of(system_.tanks); ++t) {
    double& diagonal = matrix.value[matrix.start[system_.tanks[t].top[0]]];
    system_.tank_springs[t] = fluids.conductance(system_.tanks[t].top[0]);
    diagonal += system_.tank_springs[t];
  }
  pressure_cycle_.set_up(matrix);
}

template <int Dim>
void CoupledPreconditioner<Dim>::set_up_velocity() {
  const FluidEquations<Dim>& fluids = system_.fluids;
  for_each(mesh_.node_count(),
           [&](Index node) { diagonal_[node] = fluids.inertia[node] + fluids.viscous_diagonal[node]; });
  is_viscous_ = max_over(mesh_.node_count(), [&](Index node) {
                  return system_.open.is_covered(node)
                             ? 0
                             : fluids.viscous_diagonal[node] - kViscousRatio * fluids.inertia[node];
                }) > 0;
  for (Index i = 0; i < count_of(system_.crossings); ++i) {
    const auto& crossing = system_.crossings[i];
    diagonal_[crossing.wet] += (1 - crossing.dry_weight) * system_.slip_drags[i];
    diagonal_[crossing.dry] += crossing.dry_weight * system_.slip_drags[i];
  }
  if (!is_viscous_) return;
  fluids.filler.fill(fluids.open_viscosity, velocity_matrix_);
  // This keeps the matrix regular where no wall holds the fluid. Any more would hide errors in a stiff plug's
  // speed.
  const double least_drag = std::ranges::min(mixture_.viscosity) / square(norm(mesh_.upper - mesh_.lower));
  for_each(mesh_.node_count(), [&](Index node) {
    velocity_matrix_.value[velocity_matrix_.start[node]] =
        diagonal_[node] + least_drag * system_.open.volume(node);
  });
  for (const auto& wall : system_.boundaries.walls) {
    if (wall.sticks) isolate(wall.node, velocity_matrix_);
  }
  velocity_cycle_.set_up(velocity_matrix_);
}

template <int Dim>
void CoupledPreconditioner<Dim>::set_up_fluids() {
  set_up_pressure();
  set_up_velocity();
}

// In iterations.
template <int Dim>
double CoupledPreconditioner<Dim>::factorisation_cost() const {
  constexpr double kWorkPerCell = 150 * Dim * Dim;
  return factors_->work_to_compute() / (factors_->work_to_solve() + kWorkPerCell * mesh_.cell_count());
}

template <int Dim>
void CoupledPreconditioner<Dim>::set_up_solids(bool must) {
  if (!factors_) return;
  const FluidEquations<Dim>& fluids = system_.fluids;
  is_fresh_ = must || wasted_iterations_ > factorisation_cost() || !factors_->follow();
  if (!is_fresh_) return;
  std::vector<solids::Damper<Dim>> dampers;
  for (Index i = 0; i < count_of(system_.crossings); ++i) {
    const auto& crossing = system_.crossings[i];
    if (crossing.extent == 0) continue;
    const double size = mesh_.cell_size[crossing.cell];
    const double inertia = mixture_.has_inertia ? fluids.density[crossing.cell] * size / fluids.kick : 0;
    const double viscosity = mixture_.viscosity[crossing.cell] / size;
    const double layer = crossing.extent * (std::sqrt(inertia * viscosity) + viscosity / kDragDepth);
    dampers.push_back({crossing.link, std::min(layer, system_.slip_drags[i]) * identity<Dim>() +
                                          (inertia / crossing.extent) * outer(crossing.area, crossing.area)});
  }
  factors_->compute(dampers);
  fresh_gain_ = wasted_iterations_ = 0;
}

template <int Dim>
int CoupledPreconditioner<Dim>::patience() const {
  constexpr double kUsualGain = 7;
  if (is_fresh_ || fresh_gain_ <= 0) return kMostIterations;
  return static_cast<int>(
      std::min<double>(kMostIterations, 1 + kUsualGain / fresh_gain_ + factorisation_cost()));
}

template <int Dim>
void CoupledPreconditioner<Dim>::take_note(const linear::SolveReport& report) {
  if (!factors_ || report.iterations == 0 || !(report.error > 0)) return;
  const double gain = std::log(report.first_error / report.error);
  if (fresh_gain_ <= 0) fresh_gain_ = gain / report.iterations;
  wasted_iterations_ += std::max(0.0, report.iterations - gain / fresh_gain_);
}

template <int Dim>
void CoupledPreconditioner<Dim>::apply(const Unknowns& residual, Unknowns& change) {
  const Index nodes = mesh_.node_count();
  for_each(system_.size(), [&](Index i) {
    rest_[i] = residual[i];
    change[i] = {};
  });
  if (factors_) {
    // What the fluid next to a solid lacks, it passes on through its drag.
    for (Index i = 0; i < count_of(system_.crossings); ++i) {
      const auto& crossing = system_.crossings[i];
      const Vec<Dim> slip =
          ((1 - crossing.dry_weight) / diagonal_[crossing.wet]) * residual[crossing.wet].velocity +
          (crossing.dry_weight / diagonal_[crossing.dry]) * residual[crossing.dry].velocity;
      crossing.link.spread(system_.slip_drags[i] * slip, system_.of_solids(rest_));
    }
    system_.solids->constrain(system_.of_solids(rest_));
    factors_->solve(system_.of_solids(rest_), system_.of_solids(change));
    pushes_.assign(system_.size(), {});
    system_.add_coupling(change, -1, pushes_);
    system_.constrain(change, 0, pushes_);
    for_each(nodes, [&](Index node) { rest_[node] += pushes_[node]; });
  }

  in_.resize(nodes);
  out_.resize(nodes);
  for_each(nodes, [&](Index node) { in_[node] = rest_[node].pressure; });
  pressure_cycle_.apply(in_, out_);
  for_each(nodes, [&](Index node) {
    change[node].pressure = out_[node] + kViscousPressure * in_[node] / fluidity_[node];
  });

  system_.fluids.add_pressure_terms(change, -1, rest_);
  const auto& walls = system_.boundaries.walls;
  for (const auto& wall : walls) rest_[wall.node].velocity = wall.allowed(rest_[wall.node].velocity);
  if (is_viscous_) {
    velocity_cycle_.apply_by_axis(
        nodes, Dim, [&](Index node, int axis) { return rest_[node].velocity[axis]; },
        [&](Index node, int axis) -> double& { return change[node].velocity[axis]; });
    for (const auto& wall : walls) change[wall.node].velocity = wall.allowed(change[wall.node].velocity);
  } else {
    for_each(nodes,
             [&](Index node) { change[node].velocity = (1 / diagonal_[node]) * rest_[node].velocity; });
  }
}

template <int Dim>
void CoupledPreconditioner<Dim>::exchange_state(Archive& archive) {
  if (factors_) archive.part("factors", *factors_);
  archive.value("fresh_gain", fresh_gain_);
  archive.value("wasted_iterations", wasted_iterations_);
}

template class CoupledPreconditioner<2>;
template class CoupledPreconditioner<3>;

}  // namespace pfem::fixed_mesh
