#pragma once

#include <vector>

#include "solver/fixed_mesh/streamline_kernel.h"
#include "solver/fixed_mesh/tracers.h"

namespace pfem::fixed_mesh {

template <int Dim>
struct Path {
  mesh::Place<Dim> place;
  double duration = 0;  // s; negative goes upstream
  bool exited = false;  // It reached an open boundary, and ends there.
};

// Moves tracers and points through a nodal velocity that is frozen for the step.
template <int Dim>
class Streamlines {
 public:
  // `open_faces` indexes mesh.boundary; all other faces are walls.
  Streamlines(const Mesh<Dim>& mesh, const std::vector<Index>& open_faces);
  void set_open(Index face, bool open);

  // The field must stay as it is while paths are followed. Returns the greatest speed over cell size, in 1/s:
  // the Courant number of a step of one second.
  double set_velocity(const std::vector<Vec<Dim>>& velocity);

  // Sets the tracers' positions and next cells. Spray flies; tracers that start in a cell marked in
  // `goes_straight` keep the velocity of their starting point; the rest follow streamlines.
  void advect(Tracers<Dim>& tracers, const std::vector<std::uint8_t>& goes_straight, double dt,
              const Vec<Dim>& gravity) const;

  // Replaces each start by its end.
  void follow(std::vector<Path<Dim>>& paths) const;

 private:
  const Mesh<Dim>& mesh_;
  const std::vector<Vec<Dim>>* velocity_ = nullptr;
  std::vector<CellRecord<Dim>> records_;
};

}  // namespace pfem::fixed_mesh
