#include "solver/fixed_mesh/coupled_system.h"

#include "solver/materials/wall_law.h"

namespace pfem::fixed_mesh {
namespace {

// Slower flows meet the wall stress of this cell Reynolds number, and slip over a thirtieth of a cell. A
// tighter hold would lock the cut cells.
constexpr double kTightestReynolds = 67;

}  // namespace

template <int Dim>
CoupledSystem<Dim>::CoupledSystem(const Mesh<Dim>& fixed_mesh, const problem::Problem& problem,
                                  const linear::SparseMatrix& laplacian, const Boundaries<Dim>& walls,
                                  const Interface<Dim>& interface, const Mixture<Dim>& mixture,
                                  Immersion<Dim>* immersed)
    : mesh(fixed_mesh),
      boundaries(walls),
      open(interface.open),
      solids(immersed != nullptr ? &immersed->solids : nullptr),
      crossings(immersed != nullptr ? immersed->cover.crossings : kNoCrossings),
      tanks(find_tanks(mesh, problem, boundaries)),
      fluids(mesh, laplacian, boundaries, interface, mixture),
      tank_springs(tanks.size()),
      mixture_(mixture),
      immersion_(immersed) {}

template <int Dim>
void CoupledSystem<Dim>::find_slip_drags(const Unknowns& state) {
  slip_drags.resize(crossings.size());
  for_each(count_of(crossings), [&](Index i) {
    const auto& crossing = crossings[i];
    const double viscosity = mixture_.molecular_viscosity(crossing.cell);
    const double size = mesh.cell_size[crossing.cell];
    const double speed = norm(state[crossing.wet].velocity - crossing.link.velocity(of_solids(state)));
    const double reynolds =
        mixture_.has_inertia && viscosity > 0 ? fluids.density[crossing.cell] * speed * size / viscosity : 0;
    slip_drags[i] =
        materials::stress_factor(std::max(reynolds, kTightestReynolds)) * viscosity * crossing.extent / size;
  });
}

template <int Dim>
void CoupledSystem<Dim>::add_coupling(const Unknowns& state, double factor, Unknowns& rows) const {
  for (Index i = 0; i < count_of(crossings); ++i) {
    const auto& [wet, dry, dry_weight, area, extent, cell, link] = crossings[i];
    const Unknown<Dim> fluid = (1 - dry_weight) * state[wet] + dry_weight * state[dry];
    const Vec<Dim> solid = link.velocity(of_solids(state));
    const Unknown<Dim> terms =
        factor * Unknown<Dim>{slip_drags[i] * (fluid.velocity - solid), -dot(area, solid)};
    rows[wet] += (1 - dry_weight) * terms;
    rows[dry] += dry_weight * terms;
    link.spread((factor * fluid.pressure) * area - terms.velocity, of_solids(rows));
  }
}

template <int Dim>
bool CoupledSystem<Dim>::find_residual(const Unknowns& state, Unknowns& residual) {
  fluids.apply(state, residual);
  for_each(mesh.node_count(), [&](Index node) { residual[node] = fluids.load[node] - residual[node]; });
  if (solids == nullptr) return false;
  std::ranges::fill(of_solids(residual), Unknown<Dim>{});
  add_coupling(state, -1, residual);
  for (const auto& crossing : crossings) {
    const double ambient =
        solids->ambient[solids->shape.body[crossing.link.tracers[0]]](immersion_->cover.position(crossing));
    crossing.link.spread(ambient * crossing.area, of_solids(residual));
  }
  return solids->linearise(of_solids(state), of_solids(residual));
}

template <int Dim>
void CoupledSystem<Dim>::apply(const Unknowns& change, Unknowns& rows) const {
  fluids.apply(change, rows);
  if (solids != nullptr) {
    std::ranges::fill(of_solids(rows), Unknown<Dim>{});
    add_coupling(change, 1, rows);
    solids->apply(of_solids(change), of_solids(rows));
  }
  constrain(change, 1, rows);
}

template <int Dim>
void CoupledSystem<Dim>::constrain(const Unknowns& state, double sign, Unknowns& rows) const {
  for (const auto& wall : boundaries.walls) rows[wall.node].velocity = wall.allowed(rows[wall.node].velocity);
  for (const auto& opening : boundaries.openings) rows[opening.node].pressure = 0;
  if (solids != nullptr) solids->constrain(of_solids(rows));
  for (Index t = 0; t < count_of(tanks); ++t) {
    const std::vector<Index>& nodes = tanks[t].nodes;
    const Vec<2> sums = sum_over(count_of(nodes), [&](Index i) {
      return Vec<2>{{rows[nodes[i]].pressure, open.volume(nodes[i])}};
    });
    for_each(count_of(nodes),
             [&](Index i) { rows[nodes[i]].pressure -= sums[0] / sums[1] * open.volume(nodes[i]); });
    rows[tanks[t].top[0]].pressure +=
        sign * tank_springs[t] * tanks[t].top_mean([&](Index node) { return state[node].pressure; });
  }
}

template class CoupledSystem<2>;
template class CoupledSystem<3>;

}  // namespace pfem::fixed_mesh
