#include "solver/moving_mesh/balance.h"

namespace pfem::moving_mesh {
namespace {

// The walls squeeze a closed tank if their net flux is over this share of the gross. Less is an error of the
// mesh.
constexpr double kSqueezing = 0.1;
// In a crevice that is sealed and has no inner node, the fluid gives way by this share of its conductance.
constexpr double kCreviceGive = 0.05;
// So it does at a node with less than this share of size^d. Cells that lie flat in a wall displace nothing,
// and nothing else would bound their pressure.
constexpr double kLeastVolume = 1e-3;

}  // namespace

template <int Dim>
void Balance<Dim>::find_swelling(const Step<Dim>& step, double squeeze) {
  const Tiling<Dim>& tiling = fluid_.tiling;
  std::vector<double> swelling(tiling.cells.size());
  for_each(tiling.cell_count(), [&](Index cell) {
    Simplex<Dim> corners = tiling.corners(cell, fluid_.nodes);
    double linear = 0;
    for (int k = 0; k <= Dim; ++k) {
      const Vec<Dim> path = step.dt * (fluid_.nodes[tiling.cells[cell][k]].velocity -
                                       fluid_.nodes[tiling.cells[cell][0]].velocity);
      corners[k] += path;
      linear += dot(fluid_.elements.slopes[cell][k], path);
    }
    swelling[cell] =
        (volume_of<Dim>(corners) - fluid_.elements.volume[cell] - linear) / ((Dim + 1) * step.dt);
  });
  outflow.resize(fluid_.nodes.count());
  compliance.resize(fluid_.nodes.count());
  for_each(fluid_.nodes.count(), [&](Index node) {
    outflow[node] = fluid_.nodes[node].hollow / std::max(step.dt, step.previous_dt);
    compliance[node] = 0;
    double volume = 0;
    for (const Index cell : tiling.cells_at[node]) {
      outflow[node] += swelling[cell];
      volume += std::abs(fluid_.elements.volume[cell]) / (Dim + 1);
      compliance[node] += squeeze * std::abs(fluid_.elements.volume[cell]) /
                          ((Dim + 1) * fluid_.material_of(cell).bulk_modulus);
    }
    const double size = fluid_.nodes[node].size, room = std::pow(size, Dim);
    if (tiling.is_lone(node) || volume > kLeastVolume * room) return;
    compliance[node] += kCreviceGive * step.kick() * room /
                        (square(size) * fluid_.material_of(tiling.cells_at[node][0]).density);
  });
}

// Adds what walls and inlets displace. Where no surface takes up the errors in that and in the swelling, the
// bulk modulus would turn them into great pressures; so there they are spread evenly and cancel.
template <int Dim>
void Balance<Dim>::balance_tanks(const Step<Dim>& step) {
  struct Sums {
    double volume = 0, swelling = 0, net = 0, gross = 0;
    bool has_inside = false, has_surface = false;
  };
  const std::vector<Index>& part = fluid_.tiling.part;
  std::vector<Sums> sums(fluid_.tiling.part_count);
  is_sealed_.assign(sums.size(), 1);
  for (Index node = 0; node < fluid_.nodes.count(); ++node) {
    Sums& own = sums[part[node]];
    double flux = 0;
    // A bed only trades volume with its grains, which the mesh covers; so it counts with the swelling.
    for (const Foot<Dim>& foot : wetting_.feet_of(node))
      (foot.is_on_bed ? outflow[node] : flux) += foot.is_open ? 0 : dot(foot.area, foot.velocity);
    if (!fluid_.tiling.is_lone(node))
      flux -= inlets_.flux_at(fluid_.nodes[node], wetting_.is_exposed[node] == 0);
    own = {own.volume + fluid_.elements.node_volume[node],
           own.swelling + outflow[node],
           own.net + flux,
           own.gross + std::abs(flux),
           own.has_inside || wetting_.feet_of(node).empty(),
           own.has_surface || wetting_.is_exposed[node] != 0 || fluid_.tiling.is_lone(node)};
    outflow[node] += flux;
    if (wetting_.free_area[node] != Vec<Dim>{} || fluid_.tiling.is_lone(node)) is_sealed_[part[node]] = 0;
  }
  for (Index node = 0; node < fluid_.nodes.count(); ++node) {
    const Sums& own = sums[part[node]];
    const double volume = fluid_.elements.node_volume[node];
    if (!own.has_surface) outflow[node] -= own.swelling * volume / own.volume;
    if (is_sealed_[part[node]] == 0) continue;
    if (!own.has_inside || std::abs(own.net) <= kSqueezing * own.gross)
      outflow[node] -= own.net * volume / own.volume;
    // No conductance may be lost in rounding either.
    compliance[node] += (own.has_inside ? 1e-11 : kCreviceGive) * step.kick() *
                        square(volume / fluid_.nodes[node].size) / fluid_.elements.mass[node];
  }
}

// A free face that leans over a wall ends at a node which cannot move towards that wall. It would hold the
// pressure as a wall does, and send a jet up beside the true one. So it yields as a free node would, and the
// volume keeper returns what passes.
template <int Dim>
void Balance<Dim>::open_overhangs(const Step<Dim>& step) {
  for (const Foot<Dim>& foot : wetting_.feet) {
    const Node<Dim>& node = fluid_.nodes[foot.node];
    if (foot.overhang <= 0 || foot.is_open || node.inlet >= 0) continue;
    const double give = step.kick() * square(foot.overhang) / fluid_.elements.mass[foot.node];
    compliance[foot.node] += give;
    outflow[foot.node] += give * node.pressure;
  }
}

template <int Dim>
void Balance<Dim>::level(std::span<mesh::Unknown<Dim>> state) const {
  const problem::Problem& problem = fluid_.problem;
  std::vector<Vec<2>> tops(is_sealed_.size(), {{-geometry::kInfinity, 0}});
  for (Index node = 0; node < fluid_.nodes.count(); ++node) {
    const double height = problem.up * fluid_.nodes[node].position[problem.vertical_axis];
    Vec<2>& top = tops[fluid_.tiling.part[node]];
    if (height > top[0] + 1e-6 * fluid_.nodes[node].size) top = {{height, state[node].pressure}};
  }
  for (Index node = 0; node < fluid_.nodes.count(); ++node) {
    if (is_sealed_[fluid_.tiling.part[node]] != 0) state[node].pressure -= tops[fluid_.tiling.part[node]][1];
  }
}

template class Balance<2>;
template class Balance<3>;

}  // namespace pfem::moving_mesh
