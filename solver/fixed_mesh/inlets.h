#pragma once

#include <vector>

#include "absl/status/status.h"
#include "solver/fixed_mesh/boundaries.h"

namespace pfem::fixed_mesh {

// The integral of N u . n over the inlets at a node.
struct Inflow {
  Index node;
  double rate;  // m^3/s, inward
};

// The boundaries that fluid passes at a given velocity. Their flow rates are integrals of the formula itself,
// so a nozzle delivers what the case says, however its rim lies in the mesh.
template <int Dim>
class Inlets {
 public:
  struct Face {
    Index index;                   // into mesh.boundary
    std::array<Index, Dim> slots;  // into inflows, in the order of Mesh::face_nodes()
    Vec<Dim> rates;                // m^3/s inward, by node
    double previous_rate = 0;      // their sum, at the time set before
  };

  Inlets(const Mesh<Dim>& mesh, Boundaries<Dim>& boundaries);

  // Call after Boundaries::set_time(). Holds the nodes that fluid passes at their velocity. Fails if a part
  // of the mesh without an open boundary would gain or lose fluid.
  absl::Status set_time(double time);

  // Of a node of a face.
  const Vec<Dim>& velocity(Index slot) const { return wall(slot).velocity; }

  std::vector<Face> faces;
  std::vector<Inflow> inflows;

 private:
  typename Boundaries<Dim>::WallNode& wall(Index slot) const {
    return boundaries_.walls[boundaries_.inlet_nodes[slot].wall];
  }
  void integrate(double time);
  absl::Status balance();

  const Mesh<Dim>& mesh_;
  Boundaries<Dim>& boundaries_;
  bool is_steady_ = true, is_integrated_ = false;
  std::vector<Vec<Dim>> velocities_;  // by slot
  std::vector<Index> closed_part_;    // by slot; -1 if its part of the mesh has an open boundary
};

}  // namespace pfem::fixed_mesh
