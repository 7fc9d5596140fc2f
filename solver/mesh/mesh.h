#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "solver/base/parallel.h"
#include "solver/base/vec.h"

namespace pfem::mesh {

template <int Dim>
using Cell = std::array<Index, Dim + 1>;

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
  std::vector<Face> tagged_faces;  // Boundary faces not listed here form the patch "default".
};

// One list of indices per row, stored flat.
struct Adjacency {
  std::vector<Index> start;
  std::vector<Index> items;

  std::span<const Index> operator[](Index row) const {
    return {items.data() + start[row], items.data() + start[row + 1]};
  }
};

// Side k of a cell is the face opposite its corner k.
struct BoundaryFace {
  Index cell;
  int side;
  int patch;
};

// A conforming simplex mesh with its topology and geometry. Nodes and cells follow a Z-order curve, so that
// neighbours in space are near in memory.
template <int Dim>
struct Mesh {
  // Fails on flat cells, bad node numbers and faces shared by more than two cells. Drops unused nodes.
  static absl::StatusOr<Mesh> build(const MeshSource<Dim>& source);

  std::vector<Vec<Dim>> points;
  std::vector<Cell<Dim>> cells;
  std::vector<Cell<Dim>> neighbours;  // By side: a cell, or -1 - (index into boundary).
  std::vector<BoundaryFace> boundary;
  std::vector<std::string> patch_names;
  Adjacency cells_at;  // By node, ascending.
  Adjacency nodes_at;  // By node, ascending, without the node itself.

  std::vector<std::array<Vec<Dim>, Dim + 1>> gradients;  // grad N, by cell and corner
  std::vector<double> cell_volume;
  std::vector<double> cell_size;    // (Dim! volume)^(1/Dim): the spacing of a box mesh
  std::vector<double> node_volume;  // integral of N
  std::vector<double> node_size;    // mean size of the cells at the node
  Vec<Dim> lower, upper;            // bounding box

  // Runs of kCellsPerBlock cells, grouped so that the blocks of one colour share no node.
  static constexpr Index kCellsPerBlock = 512;
  std::vector<std::vector<Index>> blocks_by_colour;

  Index node_count() const { return count_of(points); }
  Index cell_count() const { return count_of(cells); }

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

  // The outward normal times the face's area.
  Vec<Dim> area_vector(const BoundaryFace& face) const {
    return (-Dim * cell_volume[face.cell]) * gradients[face.cell][face.side];
  }

  std::array<Index, Dim> face_nodes(Index cell, int side) const {
    std::array<Index, Dim> nodes;
    for (int k = 0; k < Dim; ++k) nodes[k] = cells[cell][k + (k >= side ? 1 : 0)];
    return nodes;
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
