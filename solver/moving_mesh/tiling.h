#pragma once

#include <optional>

#include "solver/mesh/locate.h"
#include "solver/moving_mesh/delaunay.h"
#include "solver/moving_mesh/nodes.h"
#include "solver/moving_mesh/simplex.h"

namespace pfem::moving_mesh {

// Stands for empty space where a material is expected.
inline constexpr MaterialId kVoid = 255;

// What a face of the boundary is. The mouth of a crevice counts as a wall.
enum class Border : std::uint8_t { kFree, kWall, kCrevice };

// The cells that the fluids fill. Each has one material, so interfaces run along their faces. Unlike a
// mesh::Mesh it keeps no geometry, which changes in every step, and may hold cells without volume.
template <int Dim>
class Tiling {
 public:
  // Side k of a cell is the face opposite its corner k.
  struct Face {
    Index cell;
    int side;
  };
  enum class Place : std::uint8_t { kLone, kInner, kInterface, kBoundary };

  // Keeps the cells of a triangulation that are not void.
  void take(const Triangulation<Dim>& all, const std::vector<MaterialId>& materials, Index node_count);

  Index cell_count() const { return count_of(cells); }
  bool is_lone(Index node) const { return node >= count_of(place) || place[node] == Place::kLone; }
  bool is_on_interface(Index node) const {
    return node < count_of(place) && place[node] == Place::kInterface;
  }

  int corner_of(Index cell, Index node) const { return mesh::corner_of<Dim>(cells[cell], node); }
  Simplex<Dim> corners(Index cell, const Nodes<Dim>& nodes) const {
    Simplex<Dim> at;
    for (int k = 0; k <= Dim; ++k) at[k] = nodes[cells[cell][k]].position;
    return at;
  }
  std::array<Index, Dim> nodes_of(const Face& face) const {
    std::array<Index, Dim> nodes;
    for (int k = 0; k < Dim; ++k) nodes[k] = cells[face.cell][k + (k >= face.side ? 1 : 0)];
    return nodes;
  }
  // What lies at a point, found by a short walk from a node. It may miss a point round a corner.
  std::optional<mesh::Place<Dim>> find(const Vec<Dim>& point, Index start, const Nodes<Dim>& nodes) const;

  // The nodes are loaded first.
  void exchange_state(Archive& archive, Index node_count);

  std::vector<mesh::Cell<Dim>> cells, neighbours;  // as in a Triangulation
  std::vector<MaterialId> material;                // by cell
  mesh::Adjacency cells_at;                        // by node
  std::vector<Face> boundary;
  std::vector<Face> interfaces;  // from both sides
  std::vector<Place> place;      // by node
  std::vector<Index> part;       // by node: the connected parts are numbered from zero
  Index part_count = 0;

 private:
  void link(Index node_count);
};

}  // namespace pfem::moving_mesh
