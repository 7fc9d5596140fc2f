#include "solver/fixed_mesh/band.h"

#include <limits>

namespace pfem::fixed_mesh {
namespace {

constexpr int kRings = static_cast<int>(kBandWidth);
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The squared distances from a facet's plane and from its disc, of the point at an offset from its centre.
template <class Facet, int Dim>
std::pair<double, double> squared_gaps(const Facet& facet, const Vec<Dim>& offset) {
  const double height = square(dot(offset, facet.normal));
  const double sideways = std::sqrt(std::max(dot(offset, offset) - height, 0.0));
  return {height, height + square(std::max(sideways - facet.radius, 0.0))};
}

}  // namespace

template <int Dim>
Band<Dim>::Band(const Mesh<Dim>& mesh)
    : distance(mesh.points.size()),
      across(mesh.points.size()),
      mesh_(mesh),
      ring_(mesh.points.size()),
      nearest_(mesh.points.size()) {}

template <int Dim>
typename Band<Dim>::Facet Band<Dim>::facet_of(Index cell, const Interface<Dim>& interface,
                                              const Crossing& crossing) const {
  Facet facet{};
  facet.inner = mesh_.cells[cell][0];
  const MaterialId inside = interface.material[facet.inner];
  std::array<Vec<Dim>, 4> corners;
  int count = 0;
  for (const Index from : mesh_.cells[cell]) {
    for (const Index to : mesh_.cells[cell]) {
      if (interface.material[from] != inside || interface.material[to] == inside) continue;
      corners[count] = mesh_.points[facet.inner] + mesh_.apart(facet.inner, from) +
                       crossing(from, to) * mesh_.apart(from, to);
      facet.centre += corners[count++];
      facet.outer = to;
    }
  }
  facet.centre = (1.0 / count) * facet.centre;
  for (int k = 0; k < count; ++k) facet.radius = std::max(facet.radius, norm(corners[k] - facet.centre));

  Vec<Dim> area;
  if constexpr (Dim == 2) {
    area = {{corners[0][1] - corners[1][1], corners[1][0] - corners[0][0]}};
  } else {
    // The diagonals of a quadrilateral, or two sides of a triangle.
    area = cross(corners[count - 1] - corners[0], corners[count - 2] - corners[count == 4 ? 1 : 2]);
  }
  constexpr double kNoExtent = 1e-5;
  if (norm(area) * mesh_.cell_size[cell] > kNoExtent * mesh_.cell_volume[cell]) {
    facet.normal = (1 / norm(area)) * area;
  }
  return facet;
}

template <int Dim>
void Band<Dim>::offer(Index node, Index facet, Index& nearest, double& nearest_gap) const {
  if (facet == nearest) return;
  const Facet& candidate = facets_[facet];
  const Vec<Dim> offset = mesh_.shortest(mesh_.points[node] - candidate.centre);
  // Discs overlap, so the distance to the centre breaks ties. A facet with a normal is preferred.
  constexpr double kTieBreak = 0.05;
  double gap = squared_gaps(candidate, offset).second + kTieBreak * dot(offset, offset);
  if (candidate.normal == Vec<Dim>{}) gap += square(mesh_.node_size[node]);
  if (gap >= nearest_gap) return;
  nearest_gap = gap;
  nearest = facet;
}

// The nodes from `first` on form the outermost ring. Each takes the best facet of the ring before.
template <int Dim>
void Band<Dim>::find_nearest_facets(Index first) {
  for_each(Chunks(count_of(nodes) - first, Chunks::kCostly), [&](Index i) {
    const Index node = nodes[first + i];
    Index nearest = -1;
    double gap = kInfinity;
    for (const Index other : mesh_.nodes_at[node]) {
      if (ring_[other] < ring_[node]) offer(node, nearest_[other], nearest, gap);
    }
    nearest_[node] = nearest;
  });
}

template <int Dim>
void Band<Dim>::measure(const Interface<Dim>& interface, const Crossing& crossing) {
  const std::vector<Index>& cut = interface.cut_cells;
  facets_.resize(cut.size());
  for_each(Chunks(count_of(cut), Chunks::kCostly),
           [&](Index i) { facets_[i] = facet_of(cut[i], interface, crossing); });

  std::ranges::fill(ring_, kOutside);
  nodes.clear();
  const auto enlist = [&](Index node, int ring) {
    if (contains(node)) return;
    ring_[node] = static_cast<std::uint8_t>(ring);
    nodes.push_back(node);
  };
  for (const Index cell : cut) {
    for (const Index node : mesh_.cells[cell]) enlist(node, 0);
  }
  for_each_of(nodes, [&](Index node) {
    Index nearest = -1;
    double gap = kInfinity;
    for (const Index cell : mesh_.cells_at[node]) {
      if (!interface.is_cut(cell)) continue;
      offer(node, static_cast<Index>(std::ranges::lower_bound(cut, cell) - cut.begin()), nearest, gap);
    }
    nearest_[node] = nearest;
  });
  for (Index ring = 1, first = 0; ring < kRings; ++ring) {
    for (const Index end = count_of(nodes); first < end; ++first) {
      for (const Index other : mesh_.nodes_at[nodes[first]]) enlist(other, ring);
    }
    find_nearest_facets(first);
  }

  for_each(mesh_.node_count(), [&](Index node) { distance[node] = interface.far(node); });
  for_each_of(nodes, [&](Index node) {
    // The plane gives the exact distance from a flat interface, even where that ends at a wall. It must not
    // reach far past a corner, though.
    const Facet& facet = facets_[nearest_[node]];
    const auto [to_plane, to_disc] = squared_gaps(facet, mesh_.shortest(mesh_.points[node] - facet.centre));
    const double gap = facet.normal == Vec<Dim>{} ? to_disc : std::max(to_plane, to_disc / 4);
    distance[node] = std::min(distance[node], std::sqrt(gap));
    across[node] = interface.material[facet.inner] == interface.material[node] ? facet.outer : facet.inner;
  });
}

template class Band<2>;
template class Band<3>;

}  // namespace pfem::fixed_mesh
