// The only file that includes CGAL.
#include "solver/moving_mesh/delaunay.h"

#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Delaunay_triangulation_3.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_cell_base_with_info_3.h>
#include <CGAL/Triangulation_face_base_with_info_2.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>
#include <CGAL/Triangulation_vertex_base_with_info_3.h>

#include "solver/geometry/bounds.h"

namespace pfem::moving_mesh {
namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Plane = CGAL::Delaunay_triangulation_2<
    Kernel, CGAL::Triangulation_data_structure_2<CGAL::Triangulation_vertex_base_with_info_2<Index, Kernel>,
                                                 CGAL::Triangulation_face_base_with_info_2<Index, Kernel>>>;
// CGAL's parallel insertion gains little on two cores, and spins on its locks when threads share a core.
using Space = CGAL::Delaunay_triangulation_3<
    Kernel, CGAL::Triangulation_data_structure_3<
                CGAL::Triangulation_vertex_base_with_info_3<Index, Kernel>,
                CGAL::Triangulation_cell_base_with_info_3<Index, Kernel,
                                                          CGAL::Delaunay_triangulation_cell_base_3<Kernel>>>>;

Kernel::Point_2 point_of(const Vec<2>& point) {
  return {point[0], point[1]};
}
Kernel::Point_3 point_of(const Vec<3>& point) {
  return {point[0], point[1], point[2]};
}
auto cells_of(const Plane& plane) {
  return plane.all_face_handles();
}
auto cells_of(const Space& space) {
  return space.all_cell_handles();
}

}  // namespace

// A frame of far points goes in first. The nodes on a flat wall are then not on the convex hull, where every
// test would be a tie that needs exact arithmetic.
template <int Dim>
Triangulation<Dim> triangulate(const std::vector<Vec<Dim>>& points) {
  constexpr double kFrame = 10;
  geometry::Bounds bounds;
  std::vector<std::pair<decltype(point_of(points[0])), Index>> numbered;
  for (const Vec<Dim>& point : points) {
    bounds.include(convert<Point>(point));
    numbered.emplace_back(point_of(point), count_of(numbered));
  }
  if (count_of(points) <= Dim || bounds.diagonal() == 0) return {};
  std::conditional_t<Dim == 2, Plane, Space> delaunay;
  for (int corner = 0; corner <= Dim; ++corner) {
    // In no direction that a wall is likely to have.
    Vec<Dim> way = convert<Vec<Dim>>(Point{{-0.53, -0.59, -0.61}});
    if (corner < Dim) way[corner] += 2.2;
    delaunay.insert(point_of(convert<Vec<Dim>>(bounds.middle()) + kFrame * bounds.diagonal() * way))->info() =
        -1;
  }
  delaunay.infinite_vertex()->info() = -1;
  delaunay.insert(numbered.begin(), numbered.end());

  Triangulation<Dim> found;
  for (const auto cell : cells_of(delaunay)) {
    mesh::Cell<Dim> nodes;
    for (int k = 0; k <= Dim; ++k) nodes[k] = cell->vertex(k)->info();
    cell->info() = std::ranges::min(nodes) < 0 ? -1 : count_of(found.cells);
    if (cell->info() >= 0) found.cells.push_back(nodes);
  }
  found.neighbours.resize(found.cells.size());
  for (const auto cell : cells_of(delaunay)) {
    for (int k = 0; k <= Dim && cell->info() >= 0; ++k)
      found.neighbours[cell->info()][k] = cell->neighbor(k)->info();
  }
  return found;
}

template Triangulation<2> triangulate(const std::vector<Vec<2>>&);
template Triangulation<3> triangulate(const std::vector<Vec<3>>&);

}  // namespace pfem::moving_mesh
