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
  double weight = 0;
  double level = 0;
  Vec<Dim> offset;
  Vec<Dim> level_offset;
  Mat<Dim> spread;
  for (const Index cell : mesh.cells_at[node]) {
    if (!is_deep && open.is_closed(cell)) continue;
    std::array<Vec<Dim>, Dim + 1> corners;
    int own = 0;
    for (int k = 0; k <= Dim; ++k) {
      corners[k] = mesh.apart(node, mesh.cells[cell][k]);
      own = mesh.cells[cell][k] == node ? k : own;
    }
    for (const Tracer<Dim>& tracer : tracers.in(cell)) {
      const auto n = convert<mesh::Weights<Dim>>(tracer.weights());
      Vec<Dim> x;
      for (int k = 0; k <= Dim; ++k) x += n[k] * corners[k];
      const double w = n[own] + kFitRidge;
      const double value = tracer.material == material ? tracer.distance : -tracer.distance;
      weight += w;
      level += w * value;
      offset += w * x;
      level_offset += (w * value) * x;
      spread += outer(w * x, x);
    }
  }
  const double scale = 1 / weight;
  const Vec<Dim> centre = scale * offset;
  const Mat<Dim> covariance =
      scale * spread - outer(centre, centre) + (kFitRidge * square(mesh.node_size[node])) * identity<Dim>();
  const Vec<Dim> slope = times(inverse_transposed(covariance), scale * (level_offset - level * centre));
  return scale * level - dot(slope, centre) / std::max(1.0, norm(slope) / kSteepestSlope);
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
