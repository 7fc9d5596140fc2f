#pragma once

#include <vector>

#include "solver/fixed_mesh/tracers.h"

namespace pfem::fixed_mesh {

// The boundary conditions, node by node. Where patches meet, a no-slip wall overrules slip, the slower of two
// walls overrules the faster, and no node moves through any wall.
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
  };
  struct OpenNode {
    Index node;
    int patch;
    Vec<Dim> area;        // m^2, along the outward normal
    double pressure = 0;  // Pa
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
    archive.column("open_pressure", openings, &OpenNode::pressure);
  }

  std::vector<WallNode> walls;
  std::vector<OpenNode> openings;
  std::vector<Index> open_faces;  // into mesh.boundary

 private:
  const Mesh<Dim>& mesh_;
  std::vector<problem::Boundary> patches_;
};

}  // namespace pfem::fixed_mesh
