#include "solver/mesh/box_mesher.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace pfem::mesh {
namespace {

template <int Dim>
using Corner = std::array<int, Dim>;

// Visits all integer points in [0, counts), the first axis fastest.
template <int Dim, class Visit>
void for_lattice(const Corner<Dim>& counts, const Visit& visit) {
  Corner<Dim> at{};
  while (at[Dim - 1] < counts[Dim - 1]) {
    visit(at);
    for (int axis = 0; ++at[axis] == counts[axis] && axis < Dim - 1; ++axis) at[axis] = 0;
  }
}

// Adds the simplex that runs along the brick's edges in the given order of axes (Kuhn's triangulation).
template <int Dim>
void add_simplex(const Corner<Dim>& brick, const Corner<Dim>& axes, const Corner<Dim>& bricks,
                 MeshSource<Dim>& source) {
  std::array<Corner<Dim>, Dim + 1> path;
  for (int axis = 0; axis < Dim; ++axis) {
    path[0][axis] = brick[axis] + (brick[axis] < bricks[axis] / 2 ? 1 : 0);
  }
  for (int k = 0; k < Dim; ++k) {
    path[k + 1] = path[k];
    path[k + 1][axes[k]] += path[0][axes[k]] == brick[axes[k]] ? 1 : -1;
  }
  Cell<Dim> cell{};
  for (int k = 0; k <= Dim; ++k) {
    for (int axis = Dim - 1; axis >= 0; --axis) cell[k] = cell[k] * (bricks[axis] + 1) + path[k][axis];
  }
  source.cells.push_back(cell);

  // The path without its first corner lies in one side of the brick, and without its last in another.
  for (const int first : {0, 1}) {
    const int axis = first == 0 ? axes[Dim - 1] : axes[0];
    const int level = path[first][axis];
    if (level != 0 && level != bricks[axis]) continue;
    typename MeshSource<Dim>::Face face{{}, 2 * axis + (level == 0 ? 0 : 1)};
    std::copy_n(cell.begin() + first, Dim, face.nodes.begin());
    source.tagged_faces.push_back(face);
  }
}

}  // namespace

std::vector<std::string> box_patch_names(int dimension) {
  std::vector<std::string> names = {"x_min", "x_max", "y_min", "y_max", "z_min", "z_max"};
  names.resize(2 * static_cast<std::size_t>(dimension));
  return names;
}

template <int Dim>
MeshSource<Dim> mesh_box(const Point& lower, const Point& upper, const std::array<int, 3>& divisions) {
  MeshSource<Dim> source;
  source.patch_names = box_patch_names(Dim);
  Corner<Dim> bricks;
  Corner<Dim> nodes;
  for (int axis = 0; axis < Dim; ++axis) {
    bricks[axis] = divisions[axis];
    nodes[axis] = divisions[axis] + 1;
  }
  for_lattice<Dim>(nodes, [&](const Corner<Dim>& at) {
    Vec<Dim>& point = source.points.emplace_back();
    for (int axis = 0; axis < Dim; ++axis) {
      point[axis] = std::lerp(lower[axis], upper[axis], static_cast<double>(at[axis]) / bricks[axis]);
    }
  });
  for_lattice<Dim>(bricks, [&](const Corner<Dim>& brick) {
    Corner<Dim> axes;
    std::iota(axes.begin(), axes.end(), 0);
    do {
      add_simplex<Dim>(brick, axes, bricks, source);
    } while (std::next_permutation(axes.begin(), axes.end()));
  });
  return source;
}

template MeshSource<2> mesh_box<2>(const Point&, const Point&, const std::array<int, 3>&);
template MeshSource<3> mesh_box<3>(const Point&, const Point&, const std::array<int, 3>&);

}  // namespace pfem::mesh
