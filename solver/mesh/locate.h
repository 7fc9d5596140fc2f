// Finding points and lines in a mesh. These scan all cells, and are meant for set-up.
#pragma once

#include <optional>
#include <vector>

#include "solver/mesh/mesh.h"

namespace pfem::mesh {

template <int Dim>
struct Place {
  Index cell = 0;
  Weights<Dim> weights;
};

// The piece of a line inside one cell.
template <int Dim>
struct Chord {
  Index cell = 0;
  Weights<Dim> from, to;
  double length = 0;
};

template <int Dim>
Weights<Dim> weights_at(const Mesh<Dim>& mesh, Index cell, const Vec<Dim>& point) {
  Weights<Dim> weights;
  weights[0] = 1;
  const Vec<Dim> offset = point - mesh.corners(cell)[0];
  for (int k = 0; k <= Dim; ++k) weights[k] += dot(mesh.gradients[cell][k], offset);
  return weights;
}

template <int Dim>
Place<Dim> place_of(const Mesh<Dim>& mesh, Index node) {
  Place<Dim> place{mesh.cells_at[node][0], {}};
  place.weights[mesh.corner_of(place.cell, node)] = 1;
  return place;
}

// Points on the boundary count as inside.
template <int Dim>
std::optional<Place<Dim>> locate(const Mesh<Dim>& mesh, const Vec<Dim>& point);

// The nodes, with those on the boundary moved in by a hair: a region may end exactly at a wall.
template <int Dim>
std::vector<Vec<Dim>> inset_points(const Mesh<Dim>& mesh);

// The line through `point` along `axis`. One that runs within a face or along a wall is counted once.
template <int Dim>
std::vector<Chord<Dim>> chords_along(const Mesh<Dim>& mesh, Vec<Dim> point, int axis);

}  // namespace pfem::mesh
