#include "solver/moving_mesh/elements.h"

namespace pfem::moving_mesh {
namespace {

// A sliver's least height is below this share of its longest edge.
constexpr double kSliverHeight = 0.1;
// An element that is still flat counts with this share of a sliver's greatest volume.
constexpr double kFlattest = 0.1;
// A node has at least this share of what it would have if each of its cells filled its element.
constexpr double kLeastNodeShare = 0.3;

}  // namespace

template <int Dim>
void Elements<Dim>::measure(const Nodes<Dim>& nodes, const Tiling<Dim>& tiling,
                            const problem::Problem& problem) {
  slopes.resize(tiling.cells.size());
  next_.resize(tiling.cells.size());
  for (auto* values : {&volume, &inverse_volume, &least_volume_}) values->resize(tiling.cells.size());
  for_each(tiling.cell_count(), [&](Index cell) {
    const Simplex<Dim> corners = tiling.corners(cell, nodes);
    slopes[cell] = slopes_of<Dim>(corners);
    volume[cell] = dot(slopes[cell][1], corners[1] - corners[0]);
    double steepest = 0;
    for (const Vec<Dim>& slope : slopes[cell]) steepest = std::max(steepest, dot(slope, slope));
    least_volume_[cell] =
        kSliverHeight * longest_edge<Dim>(corners) * std::sqrt(steepest) + std::numeric_limits<double>::min();
    inverse_volume[cell] = 1 / std::max(std::abs(volume[cell]), kFlattest * least_volume_[cell]);
    next_[cell] = cell;
  });
  gather_slivers(tiling);

  node_volume.resize(nodes.count());
  mass.resize(nodes.count());
  for_each(nodes.count(), [&](Index node) {
    Vec<2> net, gross;
    for (const Index cell : tiling.cells_at[node]) {
      const Vec<2> unit{{1.0 / (Dim + 1), problem.materials[tiling.material[cell]].density / (Dim + 1)}};
      net += (next_[cell] == cell ? 1 / inverse_volume[cell] : volume[cell]) * unit;
      gross += kLeastNodeShare / inverse_volume[cell] * unit;
    }
    node_volume[node] = std::max(net[0], gross[0]);
    mass[node] = std::max(net[1], gross[1]);
  });
}

// Each joins the neighbouring element with the most volume to spare. One among slivers waits a round for
// them to join theirs.
template <int Dim>
void Elements<Dim>::gather_slivers(const Tiling<Dim>& tiling) {
  constexpr int kRounds = 2;
  const auto element_volume = [&](Index cell) {
    double sum = 0;
    for_cells(cell, [&](Index member) { sum += volume[member]; });
    return sum;
  };
  const std::vector<Index> slivers =
      select(tiling.cell_count(), [&](Index cell) { return volume[cell] < least_volume_[cell]; });
  for (int round = 0; round < kRounds; ++round) {
    for (const Index sliver : slivers) {
      if (next_[sliver] != sliver) continue;
      Index host = -1;
      double most = 0;
      for (const Index other : tiling.neighbours[sliver]) {
        if (other < 0 || tiling.material[other] != tiling.material[sliver]) continue;
        const double spare =
            element_volume(other) + volume[sliver] - std::max(least_volume_[other], least_volume_[sliver]);
        if (spare > most) std::tie(most, host) = std::pair(spare, other);
      }
      if (host < 0) continue;
      std::swap(next_[sliver], next_[host]);
      const double inverse = 1 / element_volume(host);
      for_cells(host, [&](Index member) { inverse_volume[member] = inverse; });
    }
  }
}

template class Elements<2>;
template class Elements<3>;

}  // namespace pfem::moving_mesh
