#pragma once

#include <string>

#include "solver/geometry/box_tree.h"

namespace pfem::geometry {

// Triangles or tetrahedra with named parts, as a file or a mesher gives them.
struct NamedMesh {
  struct Patch {
    std::string name;
    std::vector<Index> faces;  // `dimension` nodes each, all on the boundary. Patches may overlap.
  };
  struct Group {
    std::string name;
    std::vector<Index> cells;  // ascending
  };

  int dimension = 2;
  std::vector<Point> points;
  std::vector<Index> cells;  // dimension + 1 nodes each
  std::vector<Patch> patches;
  std::vector<Group> groups;

  Index cell_count() const { return static_cast<Index>(cells.size() / (dimension + 1)); }
  std::span<const Index> cell(Index index) const {
    return std::span(cells).subspan((dimension + 1L) * index, dimension + 1);
  }

  // Takes the faces that lie between two cells, or on none, out of the patches.
  void keep_boundary_faces();
};

// Says which cells hold a point. The mesh must outlive it.
class CellFinder {
 public:
  explicit CellFinder(const NamedMesh& mesh)
      : mesh_(mesh), tree_(mesh.points, mesh.cells, mesh.dimension + 1) {}

  const Bounds& bounds() const { return tree_.bounds(); }
  // A point on a face lies in the cells on both sides. No group means the whole mesh.
  bool holds(const Point& point, const NamedMesh::Group* group = nullptr) const;

 private:
  const NamedMesh& mesh_;
  BoxTree tree_;
};

}  // namespace pfem::geometry
