#pragma once

#include "solver/base/parallel.h"
#include "solver/grains/contact_kernel.h"
#include "solver/grains/contact_law.h"
#include "solver/grains/neighbours.h"
#include "solver/grains/walls.h"
#include "solver/mesh/numbering.h"

namespace pfem::grains {

// Where a grain may touch a wall.
struct Spot {
  Quad velocity;  // m/s: of the wall
  Quad belt{};    // m/s: at which it slides along itself
  Point arm;      // from the centroid of its shadow; without one, from the origin
  Index surface = 0, shadow = -1;
  Point force;  // N: on the grain, summed over the sub-steps
};

// A run of grains with all their contacts. A pair that spans two teams is in both, and comes out the same to
// the bit; so teams work at once, and no result depends on the threads.
struct Team {
  Index begin = 0, end = 0;
  std::vector<Batch> pairs, planes;  // Unused places pair the number past the last grain with itself.
  std::vector<Spot> spots;           // as in `planes`
  bool has_bonds = false;
  double deepest_overlap = 0;  // in diameters of the smaller grain, when the pairs were listed
};

// Lists what each grain could touch before anything has moved by more than a margin (Verlet's list).
class Pairing {
 public:
  explicit Pairing(Grains& grains) : grains_(grains) {}

  // Call when the grains have changed.
  void form_teams();

  // At a share of the step, by which time no grain has come nearer to a wall by more than `approach` since
  // the last call. Takes over the grains' contacts, and marks those as gone that have left.
  void list(std::span<const ContactLaw::Party> parties, const Walls& walls, double margin, double share,
            double approach);
  // Hands the contacts back.
  void remember();

  std::vector<Team> teams;

 private:
  void list_pairs(std::span<const ContactLaw::Party> parties, double margin, Team& team) const;
  void list_planes(std::span<const ContactLaw::Party> parties, const Walls& walls, double margin,
                   double share, double approach, Team& team);
  // The next free place among some batches, which hold `count` so far.
  Batch& batch_for(Index count, std::vector<Batch>& batches) const;
  void close(Index count, std::vector<Batch>& batches) const;

  Grains& grains_;
  Neighbours neighbours_;
  std::vector<Index> first_contact_;  // by grain, as is the next
  mesh::Adjacency wall_contacts_at_;
  std::vector<float> clearance_;  // by grain, in m: no wall is nearer to its centre
};

}  // namespace pfem::grains
