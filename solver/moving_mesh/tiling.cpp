#include "solver/moving_mesh/tiling.h"

#include "solver/base/disjoint_sets.h"

namespace pfem::moving_mesh {

// In the order of their lowest nodes, so that neighbours are near in memory.
template <int Dim>
void Tiling<Dim>::take(const Triangulation<Dim>& all, const std::vector<MaterialId>& materials,
                       Index node_count) {
  const std::vector<Index> kept =
      select(count_of(all.cells), [&](Index cell) { return materials[cell] != kVoid; });
  std::vector<Index> order = mesh::invert(node_count, count_of(kept), [&](Index i) {
                               return std::array{std::ranges::min(all.cells[kept[i]])};
                             }).items;
  std::vector<Index> number(all.cells.size(), -1);
  for_each(count_of(order), [&](Index cell) { number[order[cell] = kept[order[cell]]] = cell; });
  cells.resize(order.size());
  neighbours.resize(order.size());
  material.resize(order.size());
  for_each(cell_count(), [&](Index cell) {
    cells[cell] = all.cells[order[cell]];
    material[cell] = materials[order[cell]];
    for (int side = 0; side <= Dim; ++side) {
      const Index other = all.neighbours[order[cell]][side];
      neighbours[cell][side] = other < 0 ? -1 : number[other];
    }
  });
  link(node_count);
}

template <int Dim>
void Tiling<Dim>::link(Index node_count) {
  cells_at = mesh::invert(node_count, cell_count(), [&](Index cell) { return cells[cell]; });
  place.resize(node_count);
  for (Index node = 0; node < node_count; ++node)
    place[node] = cells_at[node].empty() ? Place::kLone : Place::kInner;
  boundary.clear();
  interfaces.clear();
  DisjointSets sets(node_count);
  for (Index cell = 0; cell < cell_count(); ++cell) {
    for (int side = 0; side <= Dim; ++side) {
      if (side > 0) sets.join(cells[cell][0], cells[cell][side]);
      const Index other = neighbours[cell][side];
      if (other >= 0 && material[other] == material[cell]) continue;
      const Face face = (other < 0 ? boundary : interfaces).emplace_back(Face{cell, side});
      for (const Index node : nodes_of(face))
        place[node] = std::max(place[node], other < 0 ? Place::kBoundary : Place::kInterface);
    }
  }
  part_count = sets.label(part);
}

template <int Dim>
std::optional<mesh::Place<Dim>> Tiling<Dim>::find(const Vec<Dim>& point, Index start,
                                                  const Nodes<Dim>& nodes) const {
  constexpr int kMostMoves = 24;
  constexpr double kRounding = 1e-9;
  if (is_lone(start)) return std::nullopt;
  const double slack = kRounding * std::pow(nodes[start].size, Dim);
  for (Index cell = cells_at[start][0], from = -1, moves = 0; moves < kMostMoves; ++moves) {
    const Simplex<Dim> at = corners(cell, nodes), slopes = slopes_of<Dim>(at);
    mesh::Weights<Dim> volumes;  // of the simplices between the point and each side
    int exit = -1;
    for (int k = 0; k <= Dim; ++k) {
      volumes[k] = dot(slopes[k], point - at[k == 0 ? 1 : 0]);
      const Index next = neighbours[cell][k];
      if (next >= 0 && next != from && volumes[k] < (exit < 0 ? slack : volumes[exit])) exit = k;
    }
    const double volume = std::accumulate(volumes.values.begin(), volumes.values.end(), 0.0);
    if (std::ranges::min(volumes.values) >= -slack && volume > 100 * slack)
      return {{cell, (1 / volume) * volumes}};
    if (exit < 0) break;
    from = std::exchange(cell, neighbours[cell][exit]);
  }
  return std::nullopt;
}

template <int Dim>
void Tiling<Dim>::exchange_state(Archive& archive, Index node_count) {
  archive.list("cells", cells);
  archive.list("neighbours", neighbours);
  archive.list("materials", material);
  if (archive.loading()) link(node_count);
}

template class Tiling<2>;
template class Tiling<3>;

}  // namespace pfem::moving_mesh
