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
    Mat<Dim> along;     // projects onto the directions that cross no wall
    bool sticks;        // no slip
    Vec<Dim> velocity;  // m/s, if it sticks
    std::vector<int> patches;
  };
  struct OpenNode {
    Index node;
    int patch;
    Vec<Dim> normal;      // outward
    double pressure = 0;  // Pa
  };

  Boundaries(const Mesh<Dim>& mesh, const problem::Problem& problem);

  // Evaluates wall velocities and open pressures.
  void set_time(double time);

  // Gives a velocity field the walls' values.
  void constrain(std::vector<Vec<Dim>>& velocity) const;
  // Removes from a change of velocity what the walls do not allow.
  void constrain_change(std::vector<Vec<Dim>>& change) const;

  std::vector<WallNode> walls;
  std::vector<OpenNode> openings;
  std::vector<Index> open_faces;  // into mesh.boundary

 private:
  const Mesh<Dim>& mesh_;
  std::vector<problem::Boundary> patches_;
};

}  // namespace pfem::fixed_mesh
