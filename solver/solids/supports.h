#pragma once

#include <span>

#include "solver/mesh/unknown.h"
#include "solver/solids/shape.h"

namespace pfem::solids {

// The tracers that started on a wall. It clamps them, and takes them along if it slides or moves. A slip wall
// holds them only along its normal, as a plane of symmetry would.
template <int Dim>
class Supports {
 public:
  struct Support {
    Index tracer;
    std::vector<Index> faces;  // into Mesh::boundary
    Mat<Dim> along;            // projects onto the directions that it is free in
    Vec<Dim> velocity;         // m/s, of the wall

    Vec<Dim> held(const Vec<Dim>& wanted) const { return times(along, wanted) + velocity; }
  };

  Supports(const Shape<Dim>& shape, const problem::Problem& problem);

  // Takes the walls' velocities at a time, where the tracers will be by then.
  void set_time(double time, const std::vector<Vec<Dim>>& displacement);

  // Adds to each face's force what its tracers' equations lack.
  void add_reactions(std::span<const mesh::Unknown<Dim>> residual, std::vector<Vec<Dim>>& face_forces) const;

  std::vector<Support> all;
  std::vector<bool> holds;   // by tracer
  std::vector<bool> clamps;  // by body

 private:
  const problem::Boundary& boundary_of(Index face) const {
    return patches_[shape_.mesh.boundary[face].patch];
  }

  const Shape<Dim>& shape_;
  double moment_;  // s: over which a displacement is differenced
  std::vector<problem::Boundary> patches_;
};

}  // namespace pfem::solids
