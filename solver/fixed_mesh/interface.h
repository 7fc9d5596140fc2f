#pragma once

#include <vector>

#include "solver/fixed_mesh/openness.h"
#include "solver/fixed_mesh/tracers.h"

namespace pfem::fixed_mesh {

// Distances to the interface are known up to this many cell sizes.
inline constexpr double kBandWidth = 3;

// Where the fluids are, as the mesh sees them. A node lies in one material, at a distance from its edge.
// A material's level is that distance inside it and its negative outside; the interface is the zero of the
// interpolated level. The fluids go on under the solids, which `open` then cuts out of them.
template <int Dim>
class Interface {
 public:
  explicit Interface(const Mesh<Dim>& mesh);

  std::vector<MaterialId> material;  // by node
  std::vector<double> distance;      // by node, in m; positive
  std::vector<Index> cut_cells;      // those with more than one material, ascending
  Openness<Dim> open;

  double far(Index node) const { return kBandWidth * mesh_.node_size[node]; }

  void set(Index node, MaterialId new_material, double new_distance) {
    constexpr double kLeastShare = 1e-9;  // keeps crossings defined for nodes right on the interface
    material[node] = new_material;
    distance[node] = std::clamp(new_distance, kLeastShare * far(node), far(node));
  }

  void find_cut_cells();

  void exchange_state(Archive& archive) {
    archive.fixed("material", material);
    archive.fixed("distance", distance);
    archive.list("cut_cells", cut_cells);
  }

  MaterialSet materials_in(Index cell) const {
    MaterialSet set = 0;
    for (const Index node : mesh_.cells[cell]) set |= only(material[node]);
    return set;
  }
  bool is_cut(Index cell) const {
    const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
    int differences = 0;
    for (int k = 1; k <= Dim; ++k) differences |= material[nodes[k]] ^ material[nodes[0]];
    return differences != 0 && !open.is_closed(cell);
  }

  double level(Index node, MaterialId of) const {
    return material[node] == of ? distance[node] : -distance[node];
  }
  Vec<Dim + 1> levels(Index cell, MaterialId of) const {
    Vec<Dim + 1> values;
    for (int k = 0; k <= Dim; ++k) values[k] = level(mesh_.cells[cell][k], of);
    return values;
  }

  // The share of an edge between two materials that lies in its first node's.
  double crossing(Index from, Index to) const { return distance[from] / (distance[from] + distance[to]); }

  // The integral of each shape function over a material's part of a cell, per unit of cell volume. The shares
  // of all materials sum to one.
  mesh::Weights<Dim> shares(Index cell, MaterialId of) const;

  struct Sample {
    MaterialId material;
    double distance;
  };
  Sample sample(const mesh::Place<Dim>& place) const;

 private:
  const Mesh<Dim>& mesh_;
};

// Calls visit(material) for the members of a set, ascending.
template <class Visit>
void for_materials(MaterialSet set, const Visit& visit) {
  for (unsigned rest = set; rest != 0; rest &= rest - 1) {
    visit(static_cast<MaterialId>(std::countr_zero(rest)));
  }
}

}  // namespace pfem::fixed_mesh
