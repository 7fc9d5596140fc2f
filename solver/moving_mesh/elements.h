#pragma once

#include "solver/moving_mesh/tiling.h"

namespace pfem::moving_mesh {

// The geometry of the cells where the nodes now are.
//
// Delaunay cells can be flat however well the nodes are spread, and a flat cell's gradient is noise over a
// volume near zero. So a sliver forms one element with a sound neighbour, and all its cells share the mean
// gradient, sum (V grad u) / sum V. That is exact for linear fields, keeps every matrix symmetric, and leaves
// no hole. It works for a cell that has turned inside out too.
template <int Dim>
class Elements {
 public:
  void measure(const Nodes<Dim>& nodes, const Tiling<Dim>& tiling, const problem::Problem& problem);

  bool is_single(Index cell) const { return next_[cell] == cell; }
  // Calls visit(cell) for each cell of the element that holds this one.
  template <class Visit>
  void for_cells(Index cell, const Visit& visit) const {
    Index member = cell;
    do {
      visit(member);
      member = next_[member];
    } while (member != cell);
  }

  // Of a vector by node, in a cell's element.
  template <class At>
  Mat<Dim> gradient(Index cell, const Tiling<Dim>& tiling, const At& at) const {
    Mat<Dim> sum;
    for_cells(cell, [&](Index member) {
      const mesh::Cell<Dim>& nodes = tiling.cells[member];
      for (int k = 1; k <= Dim; ++k) sum += outer(at(nodes[k]) - at(nodes[0]), slopes[member][k]);
    });
    return inverse_volume[cell] * sum;
  }

  // Outward.
  Vec<Dim> area_of(const typename Tiling<Dim>::Face& face) const {
    return -Dim * slopes[face.cell][face.side];
  }

  // By cell.
  std::vector<Simplex<Dim>> slopes;    // V grad N, by corner
  std::vector<double> volume;          // with its sign
  std::vector<double> inverse_volume;  // of its element
  // By node, and zero for a drop.
  std::vector<double> node_volume, mass;

 private:
  void gather_slivers(const Tiling<Dim>& tiling);

  std::vector<Index> next_;           // by cell: the cells of an element form a ring
  std::vector<double> least_volume_;  // by cell: below it, the cell is a sliver
};

}  // namespace pfem::moving_mesh
