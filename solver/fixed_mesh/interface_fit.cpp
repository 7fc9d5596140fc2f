#include "solver/fixed_mesh/interface_fit.h"

#include <limits>

namespace pfem::fixed_mesh {
namespace {

// Added to the tracers' covariance, in squared cell sizes, for when they lie in a line.
constexpr double kFitRidge = 1e-5;
// A distance has slope one. Steeper fits come from too few tracers, and are not extrapolated in full.
constexpr double kSteepestSlope = 2;

// A material's level at a node, by least squares weighted with the node's shape function.
template <int Dim>
double fitted_level(const Mesh<Dim>& mesh, const Tracers<Dim>& tracers, const Openness<Dim>& open, Index node,
                    MaterialId material) {
  // Tracers deep in a solid know the interface only roughly.
  const bool is_deep = open.is_covered(node) && std::ranges::all_of(mesh.cells_at[node], [&](Index cell) {
                         return open.is_closed(cell) || tracers.count_in(cell) == 0;
                       });
  // Weighted sums of X X^T and of the level times X, with X = (x, 1) padded to fill a vector register.
  using Padded = double __attribute__((vector_size(4 * sizeof(double))));
  std::array<Padded, Dim + 1> moments{};
  Padded levels{};
  for (const Index cell : mesh.cells_at[node]) {
    if (!is_deep && open.is_closed(cell)) continue;
    std::array<Padded, Dim + 1> corners{};
    int own = 0;
    for (int k = 0; k <= Dim; ++k) {
      const auto apart = convert<Point>(mesh.apart(node, mesh.cells[cell][k]));
      corners[k] = Padded{apart[0], apart[1], apart[2], 1};
      own = mesh.cells[cell][k] == node ? k : own;
    }
    for (const Tracer<Dim>& tracer : tracers.in(cell)) {
      const auto n = convert<mesh::Weights<Dim>>(tracer.weights());
      Padded x = corners[0];
      for (int k = 1; k <= Dim; ++k) x += n[k] * (corners[k] - corners[0]);
      const Padded weighted = (n[own] + kFitRidge) * x;
      for (int k = 0; k < Dim; ++k) moments[k] += x[k] * weighted;
      moments[Dim] += weighted;
      levels += double{tracer.material == material ? tracer.distance : -tracer.distance} * weighted;
    }
  }
  const double scale = 1 / moments[Dim][3];
  const double level = scale * levels[3];
  Vec<Dim> rise;
  Vec<Dim> centre;
  Mat<Dim> covariance = (kFitRidge * square(mesh.node_size[node])) * identity<Dim>();
  for (int j = 0; j < Dim; ++j) {
    centre[j] = scale * moments[Dim][j];
    rise[j] = scale * levels[j] - level * centre[j];
    for (int k = 0; k < Dim; ++k) covariance[j][k] += scale * (moments[j][k] - centre[j] * moments[Dim][k]);
  }
  const Vec<Dim> slope = times(inverse_transposed(covariance), rise);
  return level - dot(slope, centre) / std::max(1.0, norm(slope) / kSteepestSlope);
}

}  // namespace

template <int Dim>
void fit_interface(const Mesh<Dim>& mesh, const Tracers<Dim>& tracers,
                   const std::vector<UpstreamState<Dim>>& unreached, Interface<Dim>& interface) {
  std::vector<MaterialSet> seen(mesh.points.size());
  for_each(mesh.node_count(), [&](Index node) {
    MaterialSet set = 0;
    for (const Index cell : mesh.cells_at[node]) set |= tracers.contents[cell];
    seen[node] = set;
  });
  std::vector<std::uint8_t> settled(mesh.points.size(), 0);
  for (const UpstreamState<Dim>& state : unreached) {
    interface.set(state.node, state.material, state.distance);
    seen[state.node] = only(state.material);
    settled[state.node] = 1;
  }

  const std::vector<Index> near = select(mesh.node_count(), [&](Index node) {
    if (settled[node] != 0) return false;
    MaterialSet around = seen[node];
    for (const Index other : mesh.nodes_at[node]) around |= seen[other];
    if (!std::has_single_bit(around)) return true;
    interface.set(node, static_cast<MaterialId>(std::countr_zero(around)), interface.far(node));
    return false;
  });

  for_each_of(near, [&](Index node) {
    // Of two materials, one's level is the negative of the other's.
    const bool is_pair = std::popcount(seen[node]) == 2;
    MaterialId best = 0;
    double highest = -std::numeric_limits<double>::infinity();
    for_materials(seen[node], [&](MaterialId material) {
      const double level = is_pair && std::isfinite(highest)
                               ? -highest
                               : fitted_level(mesh, tracers, interface.open, node, material);
      if (level <= highest) return;
      highest = level;
      best = material;
    });
    interface.set(node, best, highest);
  });
  interface.find_cut_cells();
}

template void fit_interface(const Mesh<2>&, const Tracers<2>&, const std::vector<UpstreamState<2>>&,
                            Interface<2>&);
template void fit_interface(const Mesh<3>&, const Tracers<3>&, const std::vector<UpstreamState<3>>&,
                            Interface<3>&);

}  // namespace pfem::fixed_mesh
