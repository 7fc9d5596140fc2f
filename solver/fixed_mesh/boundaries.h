#pragma once

#include <vector>

#include "solver/fixed_mesh/tracers.h"

namespace pfem::fixed_mesh {

// The boundary conditions, node by node. Where patches meet, a no-slip wall overrules slip, the slower of two
// walls overrules the faster, and no node moves through any wall. An inflow counts as a no-slip wall,
// until Inlets lets fluid pass its nodes. A prescribed velocity finds all boundaries open.
template <int Dim>
class Boundaries {
 public:
  struct WallNode {
    Index node;
    Mat<Dim> along;  // projects onto the directions that cross no wall
    std::vector<int> no_slip_patches;
    double no_slip_area = 0;  // m^2
    Vec<Dim> velocity;        // m/s, of the wall
    bool sticks = false;      // It is held at that velocity: see find_drags().
    bool passes = false;      // That velocity crosses the boundary.
    double drag = 0;          // kg/s, if it does not stick

    // The part of a change in velocity that the wall allows.
    Vec<Dim> allowed(const Vec<Dim>& change) const { return sticks ? Vec<Dim>{} : times(along, change); }
  };
  struct OpenNode {
    Index node;
    int patch;
    Vec<Dim> area;        // m^2, along the outward normal
    double extent;        // m^2; more than that at an edge
    double pressure = 0;  // Pa
  };
  struct InletNode {
    Index wall;       // into walls
    Mat<Dim> beside;  // projects onto the directions that cross no true wall
  };

  Boundaries(const Mesh<Dim>& mesh, const problem::Problem& problem);

  // Evaluates wall velocities and open pressures.
  void set_time(double time);

  // Gives a velocity field the walls' values.
  void constrain(std::vector<Vec<Dim>>& velocity) const;
  // Removes from a change of velocity what the walls do not allow.
  void constrain_change(std::vector<Vec<Dim>>& change) const;

  // Removes only what would cross a wall.
  void block(std::vector<Vec<Dim>>& velocity) const;

  void exchange_state(Archive& archive) {
    archive.column("wall_velocity", walls, &WallNode::velocity);
    archive.column("sticks", walls, &WallNode::sticks);
    archive.column("drag", walls, &WallNode::drag);
    archive.column("open_pressure", openings, &OpenNode::pressure);
  }

  // The node must be in the list.
  template <class Node>
  static Index find(const std::vector<Node>& list, Index node) {
    return static_cast<Index>(std::ranges::lower_bound(list, node, {}, &Node::node) - list.begin());
  }

  std::vector<problem::Boundary> patches;
  // These three are in the order of the nodes.
  std::vector<WallNode> walls;
  std::vector<OpenNode> openings;
  std::vector<InletNode> inlet_nodes;
  std::vector<Index> open_faces, inlet_faces;  // into mesh.boundary

 private:
  const Mesh<Dim>& mesh_;
};

}  // namespace pfem::fixed_mesh
