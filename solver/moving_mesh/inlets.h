#pragma once

#include "solver/mesh/mesh.h"
#include "solver/moving_mesh/bed.h"
#include "solver/moving_mesh/fluid.h"
#include "solver/moving_mesh/spacing.h"

namespace pfem::moving_mesh {

// Where an inflow's velocity crosses it, nodes stand still at the nodes of the domain's mesh, and the fluid
// streams through them. Upkeep then splits the edges that lead away. Call all this from one thread only.
template <int Dim>
class Inlets {
 public:
  struct Site {
    Index node;  // of the domain's mesh
    int patch;
    MaterialId material;
    Vec<Dim> area;      // m^2, inward
    Vec<Dim> position;  // that node's, or on the rim of the opening if it lies outside
    Vec<Dim> velocity;  // m/s
    double flux = 0;    // m^3/s, inward
  };

  Inlets(const mesh::Mesh<Dim>& domain, const Spacing<Dim>& spacing, const problem::Problem& problem,
         const std::optional<Bed<Dim>>& bed);

  void set_time(double time);

  // In m^3/s: what passes a node. Nothing is drawn off through one that is not under water.
  double flux_at(const Node<Dim>& node, bool is_submerged) const {
    const double flux = node.inlet >= 0 ? sites[node.inlet].flux : 0;
    return flux > 0 || is_submerged ? flux : 0;
  }

  // Puts a node at each site with a flux, frees the others, and lets a dry one that has gathered enough fluid
  // send out a node. Returns whether there are new nodes, which need a new mesh.
  bool tend(Fluid<Dim>& fluid) const;

  std::vector<Site> sites;

 private:
  // Nothing comes through a bed.
  Vec<Dim> velocity_at(int patch, const Vec<Dim>& point, double time) const {
    return bed_ && bed_->height_over(point) < 0 ? Vec<Dim>{} : patches_[patch].velocity.at(point, time);
  }
  Vec<Dim> rim_of(const Site& site, Vec<Dim> inside, double time) const;

  const mesh::Mesh<Dim>& domain_;
  const Spacing<Dim>& spacing_;
  const std::optional<Bed<Dim>>& bed_;
  std::vector<problem::Boundary> patches_;
  std::vector<mesh::BoundaryFace> faces_;
  std::vector<Index> site_at_;  // by node of the domain's mesh, or -1
  bool is_settled_ = false;     // No velocity changes, and they have been taken.
};

}  // namespace pfem::moving_mesh
