#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "solver/base/parallel.h"
#include "solver/mesh/numbering.h"

namespace pfem::mesh {

template <int Dim>
using Cell = std::array<Index, Dim + 1>;

// Which corner of a cell a node is; Dim + 1 if none. Its nodes differ, so no branch is needed.
template <int Dim>
int corner_of(const Cell<Dim>& cell, Index node) {
  int corner = Dim + 1;
  for (int k = 0; k <= Dim; ++k) corner -= cell[k] == node ? Dim + 1 - k : 0;
  return corner;
}

// Barycentric coordinates: the values of a cell's linear shape functions N at a point.
template <int Dim>
using Weights = Vec<Dim + 1>;

// Triangles or tetrahedra as a mesher or a file gives them: any numbering, either orientation.
template <int Dim>
struct MeshSource {
  struct Face {
    std::array<Index, Dim> nodes;
    int patch;
  };
  std::vector<Vec<Dim>> points;
  std::vector<Cell<Dim>> cells;
  std::vector<std::string> patch_names;
  std::vector<Face> tagged_faces;     // Boundary faces not listed here form the patch "default".
  std::vector<int> periodic_patches;  // Each is joined to the opposite side of the bounding box.
};

// Side k of a cell is the face opposite its corner k.
struct BoundaryFace {
  Index cell;
  int side;
  int patch;
};

// A conforming simplex mesh with its topology and geometry. Nodes and cells follow a Z-order curve, so that
// neighbours in space are near in memory.
//
// Periodic sides are joined: a node on the seam exists once, on the lower side, and the cells across it are
// neighbours like any others. So take edges from apart(), and a cell's place from corners().
template <int Dim>
struct Mesh {
  // Fails on flat cells, bad node numbers, faces shared by more than two cells, and periodic sides that do
  // not match. Drops unused nodes.
  static absl::StatusOr<Mesh> build(const MeshSource<Dim>& source);

  std::vector<Vec<Dim>> points;
  std::vector<Cell<Dim>> cells;
  std::vector<Cell<Dim>> neighbours;  // By side: a cell, or -1 - (index into boundary).
  std::vector<BoundaryFace> boundary;
  std::vector<bool> on_boundary;    // by node
  std::vector<BoundaryFace> seams;  // the faces of periodic patches
  std::vector<std::string> patch_names;
  Adjacency cells_at;  // By node, ascending.
  Adjacency nodes_at;  // By node, ascending, without the node itself.

  std::vector<std::array<Vec<Dim>, Dim + 1>> gradients;  // grad N, by cell and corner
  std::vector<double> cell_volume;
  std::vector<double> cell_size;    // (Dim! volume)^(1/Dim): the spacing of a box mesh
  std::vector<double> node_volume;  // integral of N
  std::vector<double> node_size;    // mean size of the cells at the node
  Vec<Dim> lower, upper;            // bounding box
  Vec<Dim> period;                  // by axis; zero if there is none
  bool is_periodic = false;

  // Runs of kCellsPerBlock cells, grouped so that the blocks of one colour share no node.
  static constexpr Index kCellsPerBlock = 512;
  std::vector<std::vector<Index>> blocks_by_colour;

  Index node_count() const { return count_of(points); }
  Index cell_count() const { return count_of(cells); }

  // The shortest of an offset's periodic images.
  Vec<Dim> shortest(Vec<Dim> offset) const {
    if (!is_periodic) [[likely]]
      return offset;
    for (int axis = 0; axis < Dim; ++axis) {
      if (2 * std::abs(offset[axis]) > period[axis])
        offset[axis] -= std::copysign(period[axis], offset[axis]);
    }
    return offset;
  }
  Vec<Dim> apart(Index from, Index to) const { return shortest(points[to] - points[from]); }

  std::array<Vec<Dim>, Dim + 1> corners(Index cell) const {
    std::array<Vec<Dim>, Dim + 1> at;
    for (int k = 0; k <= Dim; ++k) at[k] = points[cells[cell][k]];
    if (!is_periodic) [[likely]]
      return at;
    for (int axis = 0; axis < Dim; ++axis) {
      double highest = at[0][axis];
      for (const Vec<Dim>& corner : at) highest = std::max(highest, corner[axis]);
      for (Vec<Dim>& corner : at)
        corner[axis] += 2 * (highest - corner[axis]) > period[axis] ? period[axis] : 0;
    }
    return at;
  }

  Vec<Dim> position(Index cell, const Weights<Dim>& weights) const {
    const auto at = corners(cell);
    Vec<Dim> sum;
    for (int k = 0; k <= Dim; ++k) sum += weights[k] * at[k];
    return sum;
  }

  int corner_of(Index cell, Index node) const { return mesh::corner_of<Dim>(cells[cell], node); }

  // Numbers the connected parts, by node. Returns how many there are.
  Index label_parts(std::vector<Index>& part) const;

  template <class T>
  T interpolate(const std::vector<T>& nodal, Index cell, const Weights<Dim>& weights) const {
    T value{};
    for (int k = 0; k <= Dim; ++k) value += weights[k] * nodal[cells[cell][k]];
    return value;
  }

  Index nearest_corner(Index cell, const Weights<Dim>& weights) const {
    return cells[cell][std::ranges::max_element(weights.values) - weights.values.begin()];
  }

  // Row i holds the gradient of component i.
  Mat<Dim> gradient(const std::vector<Vec<Dim>>& nodal, Index cell) const {
    Mat<Dim> sum;
    for (int k = 1; k <= Dim; ++k) {
      sum += outer(nodal[cells[cell][k]] - nodal[cells[cell][0]], gradients[cell][k]);
    }
    return sum;
  }

  Vec<Dim> gradient(const std::vector<double>& nodal, Index cell) const {
    Vec<Dim> sum;
    for (int k = 1; k <= Dim; ++k)
      sum += (nodal[cells[cell][k]] - nodal[cells[cell][0]]) * gradients[cell][k];
    return sum;
  }

  // The outward normal times the face's area.
  Vec<Dim> area_vector(const BoundaryFace& face) const {
    return (-Dim * cell_volume[face.cell]) * gradients[face.cell][face.side];
  }

  std::array<Index, Dim> face_nodes(Index cell, int side) const {
    std::array<Index, Dim> nodes;
    for (int k = 0; k < Dim; ++k) nodes[k] = cells[cell][k + (k >= side ? 1 : 0)];
    return nodes;
  }

  // A point of a face, given by the weights of face_nodes(), as weights in its cell.
  static Weights<Dim> on_side(int side, const Vec<Dim>& on_face) {
    Weights<Dim> weights;
    for (int k = 0; k < Dim; ++k) weights[k + (k >= side ? 1 : 0)] = on_face[k];
    return weights;
  }

  // Calls body(cell) for all cells in parallel. The body may add to its cell's nodes: no two threads meet at
  // a node, and each node receives its terms in a fixed order.
  template <class Body>
  void scatter(const Body& body) const {
    for (const std::vector<Index>& blocks : blocks_by_colour) {
      for_tasks(count_of(blocks), [&](Index task) {
        const Index first = blocks[task] * kCellsPerBlock;
        const Index end = std::min(first + kCellsPerBlock, cell_count());
        for (Index cell = first; cell < end; ++cell) body(cell);
      });
    }
  }
};

}  // namespace pfem::mesh
