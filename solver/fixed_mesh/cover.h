#pragma once

#include "solver/fixed_mesh/inlets.h"
#include "solver/fixed_mesh/interface.h"
#include "solver/solids/solids.h"

namespace pfem::fixed_mesh {

// Lays the solids over the mesh. The fluids see them as the zero of the nodes' distances from their surface,
// shifted so that each body covers exactly its volume and has its true buoyancy.
template <int Dim>
class Cover {
 public:
  // Where the solids' surface crosses an edge. It stands for its share of the surface in the cells there.
  struct Crossing {
    Index wet, dry;
    double dry_weight;  // the dry node's shape function there
    Vec<Dim> area;      // m^2, towards the fluid
    double extent;      // m^2; more than that at a corner
    Index cell;         // one of those
    solids::Link<Dim> link;
  };

  // Sets `open` as at time zero.
  Cover(const Mesh<Dim>& mesh, const solids::Solids<Dim>& solids_seen, Openness<Dim>& open);

  void move_to(const std::vector<Vec<Dim>>& displacement);

  // What the solids' present velocity displaces.
  std::vector<Inflow> displaced() const;

  // Of a node that has a spot.
  Index body_at(Index node) const { return solids.shape.body_of(solids.shape.pieces[spots[node]->piece]); }
  Vec<Dim> position(const Crossing& crossing) const {
    return mesh_.points[crossing.wet] + crossing.dry_weight * mesh_.apart(crossing.wet, crossing.dry);
  }

  void exchange_state(Archive& archive);

  const solids::Solids<Dim>& solids;
  solids::Pose<Dim> pose;
  std::vector<Crossing> crossings;
  // By node: what covers it, or else the nearest spot within Interface::far.
  std::vector<std::optional<solids::Spot<Dim>>> spots;
  std::vector<Index> covered;  // the nodes, by their depth
  std::vector<Index> depth;    // by node: the edges to the nearest one in a fluid

 private:
  void measure_levels();
  void find_crossings();
  void match_volumes();
  void order_by_depth();

  const Mesh<Dim>& mesh_;
  Openness<Dim>& open_;
};

}  // namespace pfem::fixed_mesh
