#include "solver/moving_mesh/viscosity.h"

#include "solver/materials/viscous.h"
#include "solver/materials/wall_law.h"

namespace pfem::moving_mesh {
namespace {

// Below this nu k / h^2, viscosity may act on the old velocity; and no flat cell then gets more than the
// second of nu k |grad N|^2.
constexpr double kWeakViscosity = 0.02, kStableViscosity = 0.05;
constexpr double kStabilisation = 8;
// In mu / h. The first holds a fluid's velocity across a wall. The second is all that holds the shore back,
// which could never move if it stuck.
constexpr double kTightDrag = 300, kShoreDrag = 4;
// The wall law is taken at no lower cell Reynolds number; it then lets next to nothing slip.
constexpr double kStickingReynolds = 10;

}  // namespace

template <int Dim>
void Viscosity<Dim>::shear(const Step<Dim>& step, State state) {
  step_ = step;
  const Elements<Dim>& elements = fluid_.elements;
  const double creep = materials::creep_rate(fluid_.problem.schedule),
               smagorinsky = fluid_.problem.numerics.smagorinsky;
  of_cell.resize(elements.volume.size());
  is_strong = max_over(count_of(of_cell), [&](Index cell) {
                const problem::Material& law = fluid_.material_of(cell);
                const double size = fluid_.nodes[fluid_.tiling.cells[cell][0]].size;
                of_cell[cell] = law.viscosity;
                if (!law.is_newtonian() || smagorinsky > 0) {
                  const double rate = materials::shear_rate(elements.gradient(
                      cell, fluid_.tiling, [&](Index node) { return state[node].velocity; }));
                  of_cell[cell] = materials::viscosity_at(law, std::max(rate, creep)) +
                                  law.density * square(smagorinsky * size) * rate;
                }
                return law.is_newtonian() ? of_cell[cell] * step_.kick() / (law.density * square(size)) : 1;
              }) > kWeakViscosity;

  fluidity.resize(fluid_.nodes.count());
  inertial_share.assign(fluid_.nodes.count(), 1);
  for_each(is_strong ? fluid_.nodes.count() : 0, [&](Index node) {
    Vec<2> sums;
    for (const Index cell : fluid_.tiling.cells_at[node])
      sums += std::abs(elements.volume[cell]) * Vec<2>{{1, 1 / std::max(of_cell[cell], 1e-100)}};
    const double viscosity = sums[0] > 0 ? sums[0] / sums[1] : 1;
    fluidity[node] = elements.node_volume[node] / viscosity;
    if (elements.mass[node] == 0) return;
    inertial_share[node] = 1 / (1 + kStabilisation * viscosity * step_.kick() * elements.node_volume[node] /
                                        (elements.mass[node] * square(2 * fluid_.nodes[node].size)));
  });
  find_drags();
}

// As on the fixed mesh, a fluid slides on a boundary layer that is far thinner than a cell.
template <int Dim>
void Viscosity<Dim>::find_drags() {
  drags.resize(wetting_.feet.size());
  for_each(Chunks(count_of(drags), Chunks::kCostly), [&](Index i) {
    const Foot<Dim>& foot = wetting_.feet[i];
    const Node<Dim>& node = fluid_.nodes[foot.node];
    const bool slips = surfaces_.all[foot.touch.surface].is_slippery() && node.inlet < 0;
    drags[i] = {};
    if (foot.is_open || (slips && !is_strong)) return;
    double viscosity = 0, speed_squared = norm(step_.gravity) * node.size;
    for (const Index cell : fluid_.tiling.cells_at[foot.node])
      viscosity =
          std::max(viscosity, fluid_.material_of(cell).is_newtonian() ? fluid_.material_of(cell).viscosity
                                                                      : of_cell[cell]);
    for (const Index cell : fluid_.tiling.cells_at[foot.node]) {
      for (const Index other : fluid_.tiling.cells[cell]) {
        const Vec<Dim> slip = fluid_.nodes[other].velocity - foot.velocity;
        speed_squared = std::max(speed_squared, dot(slip, slip));
      }
    }
    if (viscosity == 0) return;
    const double reynolds = std::sqrt(speed_squared) * node.size * fluid_.elements.mass[foot.node] /
                            (fluid_.elements.node_volume[foot.node] * viscosity);
    double along = slips ? 0 : materials::stress_factor(std::max(reynolds, kStickingReynolds));
    if (wetting_.is_exposed[foot.node] != 0 && node.inlet < 0)
      along = std::min(along, std::max(kShoreDrag, reynolds / 100));
    const Mat<Dim> across = outer(foot.touch.normal, foot.touch.normal);
    drags[i] = (viscosity * foot.extent / node.size) *
               (along * (identity<Dim>() - across) + (is_strong ? kTightDrag : 0) * across);
  });
}

template <int Dim>
void Viscosity<Dim>::find_stresses(State state) {
  const Elements<Dim>& elements = fluid_.elements;
  stress_.resize(of_cell.size());
  for_each(count_of(stress_), [&](Index cell) {
    double viscosity = of_cell[cell];
    if (!is_strong) {
      double steepness = 0;
      elements.for_cells(cell, [&](Index member) {
        for (const Vec<Dim>& slope : elements.slopes[member]) steepness += dot(slope, slope);
      });
      viscosity = std::min(viscosity, kStableViscosity * Dim * fluid_.material_of(cell).density /
                                          (step_.kick() * steepness * square(elements.inverse_volume[cell])));
    }
    stress_[cell] = viscosity * materials::shearing(elements.gradient(
                                    cell, fluid_.tiling, [&](Index node) { return state[node].velocity; }));
  });
}

template <int Dim>
Vec<Dim> Viscosity<Dim>::force(Index node) const {
  Vec<Dim> sum;
  double volume = 0;
  Mat<Dim> mean;
  const bool is_open = std::ranges::any_of(wetting_.feet_of(node), &Foot<Dim>::is_open);
  for (const Index cell : fluid_.tiling.cells_at[node]) {
    const mesh::Cell<Dim>& nodes = fluid_.tiling.cells[cell];
    sum -= times(stress_[cell], fluid_.elements.slopes[cell][std::ranges::find(nodes, node) - nodes.begin()]);
    if (!is_open) continue;
    mean += std::abs(fluid_.elements.volume[cell]) * stress_[cell];
    volume += std::abs(fluid_.elements.volume[cell]);
  }
  // An open boundary passes the shear on, so that a developed flow leaves unchanged.
  for (const Foot<Dim>& foot : wetting_.feet_of(node)) {
    if (!foot.is_open || foot.area == Vec<Dim>{}) continue;
    sum += (1 / volume) * materials::open_traction(mean, foot.area);
  }
  return sum;
}

template class Viscosity<2>;
template class Viscosity<3>;

}  // namespace pfem::moving_mesh
