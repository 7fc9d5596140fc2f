#pragma once

#include <vector>

#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {

// The room that solids leave to the fluids. Without solids it stores nothing.
template <int Dim>
class Openness {
 public:
  // The share of a covered cell that stays open. So every node has equations, however tiny its cut.
  static constexpr double kLeak = 1e-10;

  explicit Openness(const mesh::Mesh<Dim>& mesh) : mesh_(mesh) {}

  // By node, in m: the distance from the solids, negative inside them. Call cut() after changing it.
  std::vector<double> level;

  void cut() {
    shares_.resize(mesh_.cells.size());
    volumes_.assign(level.size(), 0);
    mesh_.scatter([&](Index cell) {
      const mesh::Weights<Dim> wet = mesh::positive_shares<Dim>(levels(cell));
      shares_[cell] = wet + (kLeak * (1 - mesh::total(wet))) * whole();
      for (int k = 0; k <= Dim; ++k)
        volumes_[mesh_.cells[cell][k]] += mesh_.cell_volume[cell] * shares_[cell][k];
    });
  }

  bool has_solids() const { return !level.empty(); }
  bool is_covered(Index node) const { return has_solids() && level[node] < 0; }
  bool is_covered(Index cell, const mesh::Weights<Dim>& weights) const {
    return has_solids() && dot(levels(cell), weights) < 0;
  }
  bool is_closed(Index cell) const { return has_solids() && std::ranges::max(levels(cell).values) < 0; }

  // The integral of each shape function over a cell's open part, per unit of cell volume; and their sum.
  mesh::Weights<Dim> shares(Index cell) const { return has_solids() ? shares_[cell] : whole(); }
  double share(Index cell) const { return has_solids() ? mesh::total(shares_[cell]) : 1; }
  // The integral of a node's shape function over the open part, in m^3; and that over the whole.
  double volume(Index node) const { return has_solids() ? volumes_[node] : mesh_.node_volume[node]; }
  double node_share(Index node) const { return volume(node) / mesh_.node_volume[node]; }

  Vec<Dim + 1> levels(Index cell) const {
    Vec<Dim + 1> values;
    for (int k = 0; k <= Dim; ++k) values[k] = level[mesh_.cells[cell][k]];
    return values;
  }

 private:
  static mesh::Weights<Dim> whole() {
    mesh::Weights<Dim> shares;
    shares.values.fill(1.0 / (Dim + 1));
    return shares;
  }

  const mesh::Mesh<Dim>& mesh_;
  std::vector<mesh::Weights<Dim>> shares_;
  std::vector<double> volumes_;
};

}  // namespace pfem::fixed_mesh
