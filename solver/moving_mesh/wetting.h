#pragma once

#include "solver/bodies/surfaces.h"
#include "solver/moving_mesh/fluid.h"

namespace pfem::moving_mesh {

// A node's hold on one wall, for one step. In an edge or a corner it has several.
template <int Dim>
struct Foot {
  Index node = 0;
  bodies::Touch<Dim> touch;
  Vec<Dim> dual;      // its product is 1 with this foot's normal, and 0 with those of the node's others
  Vec<Dim> area;      // m^2, out of the fluid: what the node's pressure acts on
  double extent = 0;  // m^2: what its shear acts on
  Vec<Dim> velocity;  // m/s: the wall's as expected, with what closes the gap within the step
  Vec<Dim> seepage;   // m^2: the part of `area` that lies in a crevice, and the surface across it
  Index across = -1;
  double overhang = 0;  // m^2: the part of `area` that is free surface, and only looks at the wall
  bool is_open = false, is_on_bed = false;
  double pressure = 0;  // Pa, outside an open boundary
};

// Where the fluids meet walls and bodies, and where they are free.
//
// Walls have no nodes of their own. A node of the fluid that would reach one within a step is held so that
// it just gets there, and from then on slides along it.
template <int Dim>
class Wetting {
 public:
  Wetting(Fluid<Dim>& fluid, const bodies::Surfaces<Dim>& surfaces) : fluid_(fluid), surfaces_(surfaces) {}

  // The surfaces must know where they are expected. From one thread only.
  void find(const Step<Dim>& step);

  std::span<const Foot<Dim>> feet_of(Index node) const {
    return std::span(feet).subspan(first_foot_[node], first_foot_[node + 1] - first_foot_[node]);
  }
  // The part of a vector along all of a node's walls.
  Vec<Dim> along_walls(Index node, const Vec<Dim>& vector) const {
    Vec<Dim> rest = vector;
    for (const Foot<Dim>& foot : feet_of(node)) rest -= dot(foot.touch.normal, vector) * foot.dual;
    return rest;
  }

  // The nodes that leave their walls, given the pressures. A fluid in tension peels off from its shore,
  // where air can get in.
  std::vector<Index> peeling(const Step<Dim>& step) const;

  std::vector<Foot<Dim>> feet;      // in the order of their nodes
  std::vector<Border> borders;      // by face of the boundary
  std::vector<char> is_exposed;     // by node: whether it is on the free surface
  std::vector<Vec<Dim>> free_area;  // by node, in m^2: the outward area that moves with it, or is open

 private:
  void find_feet(Index node, const Step<Dim>& step, std::vector<Foot<Dim>>& out) const;
  Border border_of(const typename Tiling<Dim>::Face& face) const;
  void share_areas();
  Foot<Dim>* foot_on(Index node, Index surface);
  void seep();

  Fluid<Dim>& fluid_;
  const bodies::Surfaces<Dim>& surfaces_;
  std::vector<Index> first_foot_;  // by node
};

}  // namespace pfem::moving_mesh
