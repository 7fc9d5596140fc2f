#include "solver/geometry/named_mesh.h"

#include <map>

namespace pfem::geometry {
namespace {

using Face = std::array<Index, 3>;  // ascending, with -1 first in 2D

Face face_of(std::span<const Index> nodes, std::size_t left_out) {
  Face face = {-1, -1, -1};
  for (std::size_t k = 0, next = 0; k < nodes.size(); ++k) {
    if (k != left_out) face[next++] = nodes[k];
  }
  std::ranges::sort(face);
  return face;
}

template <int Dim>
bool is_in_cell(const NamedMesh& mesh, Index cell, const Point& point) {
  constexpr double kOutside = -1e-9;
  const std::span<const Index> nodes = mesh.cell(cell);
  Mat<Dim> edges;
  for (int k = 0; k < Dim; ++k)
    edges[k] = convert<Vec<Dim>>(mesh.points[nodes[k + 1]] - mesh.points[nodes[0]]);
  const Vec<Dim> weights = times(inverse_transposed(edges), convert<Vec<Dim>>(point - mesh.points[nodes[0]]));
  double first = 1;
  for (const double weight : weights.values) first -= weight;
  return first > kOutside && std::ranges::min(weights.values) > kOutside;
}

}  // namespace

void NamedMesh::keep_boundary_faces() {
  const auto face_at = [&](const Patch& patch, std::size_t first) {
    return face_of(std::span(patch.faces).subspan(first, dimension), dimension);
  };
  std::map<Face, int> sharers;
  std::vector<bool> is_named(points.size());
  for (const Patch& patch : patches) {
    for (std::size_t first = 0; first < patch.faces.size(); first += dimension)
      sharers[face_at(patch, first)] = 0;
    for (const Index node : patch.faces) is_named[node] = true;
  }
  for (Index index = 0; index < cell_count(); ++index) {
    if (std::ranges::count_if(cell(index), [&](Index node) -> bool { return is_named[node]; }) < dimension)
      continue;
    for (int side = 0; side <= dimension; ++side) {
      if (const auto named = sharers.find(face_of(cell(index), side)); named != sharers.end())
        ++named->second;
    }
  }
  for (Patch& patch : patches) {
    std::vector<Index> kept;
    for (std::size_t first = 0; first < patch.faces.size(); first += dimension) {
      if (sharers[face_at(patch, first)] == 1)
        kept.insert(kept.end(), &patch.faces[first], &patch.faces[first] + dimension);
    }
    patch.faces = std::move(kept);
  }
}

bool CellFinder::holds(const Point& point, const NamedMesh::Group* group) const {
  double reach = 1e-9 * bounds().diagonal();
  tree_.search([&](const Bounds& box) { return box.distance(point); }, reach,
               [&](Index cell) {
                 if (reach < 0 || !(mesh_.dimension == 2 ? is_in_cell<2>(mesh_, cell, point)
                                                         : is_in_cell<3>(mesh_, cell, point)))
                   return;
                 if (group == nullptr || std::ranges::binary_search(group->cells, cell)) reach = -1;
               });
  return reach < 0;
}

}  // namespace pfem::geometry
