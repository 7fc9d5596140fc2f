#pragma once

#include <functional>
#include <vector>

#include "solver/fixed_mesh/interface.h"

namespace pfem::fixed_mesh {

// The nodes near the interface, with their geometric distance from it.
template <int Dim>
class Band {
 public:
  // The share of an edge between two materials that lies in its first node's.
  using Crossing = std::function<double(Index, Index)>;

  explicit Band(const Mesh<Dim>& mesh);

  // Reads only the materials and the cut cells of the interface. `crossing` is called from several threads.
  void measure(const Interface<Dim>& interface, const Crossing& crossing);

  std::vector<Index> nodes;
  std::vector<double> distance;  // by node, in m; Interface::far outside the band
  std::vector<Index> across;     // by band node: a node of another material, just beyond the interface

  bool contains(Index node) const { return ring_[node] != kOutside; }
  bool touches_interface(Index node) const { return ring_[node] == 0; }

  // It cannot be measured anew, since the interface has been shifted since.
  void exchange_state(Archive& archive) {
    archive.list("nodes", nodes);
    archive.fixed("distance", distance);
    archive.fixed("across", across);
    archive.fixed("ring", ring_);
  }

 private:
  static constexpr std::uint8_t kOutside = 255;

  // The piece of interface in one cut cell, as a disc that covers it.
  struct Facet {
    Vec<Dim> centre, normal;  // The normal is zero if the piece has no extent.
    double radius;
    Index inner, outer;  // a node on either side
  };

  Facet facet_of(Index cell, const Interface<Dim>& interface, const Crossing& crossing) const;
  void offer(Index node, Index facet, Index& nearest, double& nearest_gap) const;
  void find_nearest_facets(Index first);

  const Mesh<Dim>& mesh_;
  std::vector<Facet> facets_;       // parallel to the cut cells
  std::vector<std::uint8_t> ring_;  // by node: edges to the nearest cut cell
  std::vector<Index> nearest_;      // by band node: a facet
};

}  // namespace pfem::fixed_mesh
