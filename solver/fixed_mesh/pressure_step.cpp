#include "solver/fixed_mesh/pressure_step.h"

namespace pfem::fixed_mesh {
namespace {

// The error that a solve may leave in the velocity, by kinetic energy: relative to the flow, and relative to
// one step of free fall, which matters when nothing moves.
constexpr double kFlowTolerance = 1e-4;
constexpr double kFallTolerance = 1e-6;

double density_ratio(const problem::Problem& problem) {
  const auto [lightest, densest] = std::ranges::minmax(problem.materials, {}, &problem::Material::density);
  return densest.density / lightest.density;
}

}  // namespace

template <int Dim>
PressureStep<Dim>::PressureStep(const Mesh<Dim>& mesh, const problem::Problem& problem,
                                const linear::SparseMatrix& laplacian, const Boundaries<Dim>& boundaries,
                                const Interface<Dim>& interface, const Mixture<Dim>& mixture)
    : outflow(boundaries.openings.size()),
      mesh_(mesh),
      boundaries_(boundaries),
      open_(interface.open),
      mixture_(mixture),
      tanks_(find_tanks(mesh, problem, boundaries)),
      equation_(mesh, laplacian, boundaries, interface, mixture),
      solver_(density_ratio(problem)) {}

template <int Dim>
void PressureStep<Dim>::fix_pressures(std::vector<double>& pressure) {
  open_rows_.clear();
  for (Index i = 0; i < count_of(outflow); ++i) {
    const Index node = boundaries_.openings[i].node;
    outflow[i] = load_[node];
    open_rows_.insert(open_rows_.end(), matrix_.value.begin() + matrix_.start[node],
                      matrix_.value.begin() + matrix_.start[node + 1]);
  }
  for (const auto& opening : boundaries_.openings) {
    const Index node = opening.node;
    for (Index k = matrix_.start[node] + 1; k < matrix_.start[node + 1]; ++k) {
      const Index other = matrix_.column[k];
      load_[other] -= matrix_.value[k] * opening.pressure;
      matrix_.value[k] = matrix_.value[matrix_.find(other, node)] = 0;
    }
  }
  for (const auto& opening : boundaries_.openings) {
    pressure[opening.node] = opening.pressure;
    load_[opening.node] = matrix_.diagonal(opening.node) * opening.pressure;
  }
  // The loads of a tank sum to zero, so a spring to the first guess holds one of its nodes exactly there.
  for (const Tank& tank : tanks_) {
    const Index node = tank.top[0];
    load_[node] += matrix_.diagonal(node) * pressure[node];
    matrix_.value[matrix_.start[node]] *= 2;
  }
}

template <int Dim>
linear::SolveReport PressureStep<Dim>::solve(const std::vector<Vec<Dim>>& velocity, const Loads<Dim>& loads,
                                             double kick, std::vector<double>& pressure,
                                             std::vector<Vec<Dim>>& drive) {
  if (open_.has_solids()) {
    open_shares_.resize(mesh_.cells.size());
    for_each(mesh_.cell_count(), [&](Index cell) { open_shares_[cell] = open_.share(cell); });
    equation_.weigh({mesh_, matrix_}, open_shares_);
  }
  equation_.assemble(loads);
  // The integral of grad N . u / kick. Walls let nothing through, so they add no term.
  mesh_.scatter([&, per_kick = 1 / kick](Index cell) {
    const Vec<Dim> flow =
        (mesh_.cell_volume[cell] * per_kick) * mesh_.interpolate(velocity, cell, open_.shares(cell));
    for (int k = 0; k <= Dim; ++k) load_[mesh_.cells[cell][k]] += dot(mesh_.gradients[cell][k], flow);
  });
  for (const Inflow& inflow : loads.inflows) load_[inflow.node] += inflow.rate / kick;
  fix_pressures(pressure);

  const double allowed = sum_over(mesh_.node_count(), [&](Index node) {
    return mixture_.mass[node] * (square(kFlowTolerance / kick) * dot(velocity[node], velocity[node]) +
                                  square(kFallTolerance) * dot(loads.gravity, loads.gravity));
  });
  const linear::SolveReport report =
      solver_.solve(matrix_, load_, pressure, {.absolute = std::sqrt(allowed), .relative = 1e-8});

  for (Index i = 0, entry = 0; i < count_of(outflow); ++i) {
    const Index node = boundaries_.openings[i].node;
    for (Index k = matrix_.start[node]; k < matrix_.start[node + 1]; ++k) {
      outflow[i] -= open_rows_[entry++] * pressure[matrix_.column[k]];
    }
    outflow[i] *= kick;
  }
  for (const Tank& tank : tanks_) {
    const double top = tank.top_mean([&](Index node) { return pressure[node]; });
    for_each(count_of(tank.nodes), [&](Index i) { pressure[tank.nodes[i]] -= top; });
  }
  equation_.find_drive(pressure, loads, drive);
  return report;
}

template class PressureStep<2>;
template class PressureStep<3>;

}  // namespace pfem::fixed_mesh
