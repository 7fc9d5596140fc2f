#include "solver/moving_mesh/volume_keeper.h"

#include "solver/base/disjoint_sets.h"

namespace pfem::moving_mesh {
namespace {

// In one step a surface shifts by at most this share of a size, and of the body's mean thickness.
constexpr double kGreatestShift = 0.1;
// Errors arise where the surface is strained, so it shifts in proportion to the speed of each node against
// its neighbours, and this much more, in m/s. A calm surface then does not pay for a splash elsewhere.
constexpr double kLeastUnrest = 1e-9;

}  // namespace

template <int Dim>
std::vector<double> VolumeKeeper<Dim>::volumes() const {
  std::vector<double> sums(ledger_.size());
  std::vector<double> by_cell(fluid_.tiling.cell_count());
  for_each(count_of(by_cell),
           [&](Index cell) { by_cell[cell] = volume_of<Dim>(fluid_.tiling.corners(cell, fluid_.nodes)); });
  for (Index cell = 0; cell < count_of(by_cell); ++cell) sums[fluid_.tiling.material[cell]] += by_cell[cell];
  for (Index node = 0; node < fluid_.nodes.count(); ++node) {
    for (std::size_t m = 0; m < sums.size() && fluid_.tiling.is_lone(node); ++m)
      sums[m] += fluid_.nodes.held(node)[m];
  }
  return sums;
}

template <int Dim>
void VolumeKeeper<Dim>::start() {
  const std::vector<double> found = volumes();
  for (std::size_t m = 0; m < found.size(); ++m) ledger_[m].initial = ledger_[m].volume = found[m];
}

template <int Dim>
void VolumeKeeper<Dim>::audit(Cause cause) {
  const std::vector<double> found = volumes();
  for (std::size_t m = 0; m < found.size(); ++m) {
    problem::LedgerEntry& entry = ledger_[m];
    entry.volume = found[m];
    const double rest = entry.error() - entry.net_correction - entry.solver_error - entry.remeshing_error;
    (cause == Cause::kSolver ? entry.solver_error : entry.remeshing_error) += rest;
  }
}

template <int Dim>
void VolumeKeeper<Dim>::pass(Index node, double volume, std::optional<MaterialId> material) {
  const auto book = [&](MaterialId m, double part) {
    fluid_.nodes.held(node)[m] += part;
    (part > 0 ? ledger_[m].inflow : ledger_[m].outflow) += std::abs(part);
  };
  if (material) return book(*material, volume);
  const std::span<const Index> cells = fluid_.tiling.cells_at[node];
  for (const Index cell : cells) book(fluid_.tiling.material[cell], volume / count_of(cells));
}

template <int Dim>
void VolumeKeeper<Dim>::empty(Index node, bool escapes) {
  for (std::size_t m = 0; m < ledger_.size(); ++m)
    (escapes ? ledger_[m].outflow : strays_[m]) += std::exchange(fluid_.nodes.held(node)[m], 0);
}

template <int Dim>
void VolumeKeeper<Dim>::shift_material(MaterialId material, const Wetting<Dim>& wetting) {
  using Place = typename Tiling<Dim>::Place;
  const Tiling<Dim>& tiling = fluid_.tiling;
  Nodes<Dim>& nodes = fluid_.nodes;
  const bool is_alone = fluid_.problem.fluid_count() == 1;
  std::vector<Index> labels;
  Index count = tiling.part_count;
  if (!is_alone) {
    DisjointSets sets(nodes.count());
    for (Index cell = 0; cell < tiling.cell_count(); ++cell) {
      for (int k = 1; k <= Dim && tiling.material[cell] == material; ++k)
        sets.join(tiling.cells[cell][0], tiling.cells[cell][k]);
    }
    count = sets.label(labels);
  }
  const std::vector<Index>& part = is_alone ? tiling.part : labels;

  struct Sums {
    double volume = 0, held = 0, area = 0, hollow = 0, unrest = 0;
  };
  std::vector<Sums> bodies(count);
  std::vector<double> shares(nodes.count()), unrest(nodes.count());
  std::vector<Vec<Dim>> areas(nodes.count());
  std::vector<char> is_shared(nodes.count());
  for_each(nodes.count(), [&](Index node) {
    for (const Index cell : tiling.cells_at[node]) {
      is_shared[node] |= tiling.material[cell] != material ? 1 : 0;
      if (tiling.material[cell] != material) continue;
      shares[node] += fluid_.elements.volume[cell] / (Dim + 1);
      const int corner = tiling.corner_of(cell, node);
      if (tiling.place[node] != Place::kInner) areas[node] += fluid_.elements.slopes[cell][corner];
    }
    const bool can_shift = (wetting.is_exposed[node] != 0 || is_shared[node] != 0) && nodes[node].inlet < 0;
    areas[node] = can_shift ? wetting.along_walls(node, areas[node]) : Vec<Dim>{};
    if (!can_shift) return;
    double speeds = 0;
    for (const Index cell : tiling.cells_at[node]) {
      for (const Index other : tiling.cells[cell])
        speeds += norm(nodes[other].velocity - nodes[node].velocity);
    }
    // A film has little to give.
    const double bulk = std::min(1.0, std::abs(shares[node]) / (std::pow(nodes[node].size, Dim) / 2));
    unrest[node] = kLeastUnrest + bulk * speeds / (Dim * count_of(tiling.cells_at[node]));
  });
  double total = 0;
  for (Index node = 0; node < nodes.count(); ++node) {
    if (tiling.is_lone(node)) continue;
    Sums& body = bodies[part[node]];
    body.volume += shares[node];
    body.hollow += shares[node] != 0 ? nodes[node].hollow : 0;
    body.area += norm(areas[node]);
    body.unrest += unrest[node] * norm(areas[node]);
    (shares[node] == 0 ? strays_[material] : body.held) += nodes.held(node)[material];
    total += shares[node];
  }
  const double bounty = total > 0 ? std::exchange(strays_[material], 0) / total : 0;
  for (Sums& body : bodies) {
    // One that has no surface cannot be corrected, and nothing is owed.
    body.held = body.area > 0 ? body.held + bounty * body.volume : body.volume;
    if (body.held < 0) strays_[material] += std::exchange(body.held, 0);
  }

  for (Index node = 0; node < nodes.count(); ++node) {
    const Sums& body = bodies[part[node]];
    if (tiling.is_lone(node)) continue;
    nodes.held(node)[material] = body.volume != 0 ? shares[node] * body.held / body.volume : 0;
    if (areas[node] == Vec<Dim>{}) continue;
    const double most = kGreatestShift * std::min(nodes[node].size, std::abs(body.volume) / body.area);
    const double depth =
        std::clamp((body.held - body.volume + body.hollow) * unrest[node] / body.unrest, -most, most);
    shifts_[node] += ((is_shared[node] != 0 ? 0.5 : 1) * depth / norm(areas[node])) * areas[node];
  }
}

template <int Dim>
const std::vector<Vec<Dim>>& VolumeKeeper<Dim>::find_shifts(const Wetting<Dim>& wetting) {
  shifts_.assign(fluid_.nodes.count(), {});
  for (std::size_t m = 0; m < ledger_.size(); ++m) {
    if (fluid_.problem.materials[m].is_fluid()) shift_material(static_cast<MaterialId>(m), wetting);
  }
  std::vector<double> added(ledger_.size());
  for (const auto* faces : {&fluid_.tiling.boundary, &fluid_.tiling.interfaces}) {
    for (const auto& face : *faces) {
      for (const Index node : fluid_.tiling.nodes_of(face))
        added[fluid_.tiling.material[face.cell]] += dot(fluid_.elements.area_of(face), shifts_[node]) / Dim;
    }
  }
  for (std::size_t m = 0; m < ledger_.size(); ++m) {
    ledger_[m].net_correction += added[m];
    ledger_[m].largest_correction = std::max(ledger_[m].largest_correction, std::abs(added[m]));
  }
  return shifts_;
}

template <int Dim>
void VolumeKeeper<Dim>::exchange_state(Archive& archive) {
  using Entry = problem::LedgerEntry;
  for (const auto& [name, member] : {std::pair("initial", &Entry::initial),
                                     {"inflow", &Entry::inflow},
                                     {"outflow", &Entry::outflow},
                                     {"volume", &Entry::volume},
                                     {"net_correction", &Entry::net_correction},
                                     {"largest_correction", &Entry::largest_correction},
                                     {"solver_error", &Entry::solver_error},
                                     {"remeshing_error", &Entry::remeshing_error}})
    archive.column(name, ledger_, member);
  archive.fixed("strays", strays_);
}

template class VolumeKeeper<2>;
template class VolumeKeeper<3>;

}  // namespace pfem::moving_mesh
