#pragma once

#include <optional>
#include <vector>

#include "solver/mesh/locate.h"
#include "solver/problem/problem.h"

namespace pfem::solids {

using mesh::Mesh;
using mesh::Weights;
using problem::MaterialId;

// Finds the solids in one cell at a time. The regions need only say whether they hold a point: a cell is
// halved until the surface in each part is flat, and that surface is found by bisection along the edges. Call
// it from one thread only.
template <int Dim>
class Carver {
 public:
  struct Part {
    MaterialId material;
    Weights<Dim> shares;  // the integral of each shape function, per unit of cell volume
  };
  struct Facet {
    MaterialId material;
    std::array<Weights<Dim>, Dim> corners;
    Vec<Dim> area;  // m^2, outward
    int side;       // of the cell, if the solid reaches that here; -1 on the solid's own surface
  };
  struct Carved {
    std::vector<Part> parts;  // one for each solid material
    std::vector<Facet> facets;
  };

  Carver(const Mesh<Dim>& mesh, const problem::Problem& problem);

  // Weights beyond the cell lead out of it.
  std::optional<MaterialId> solid_at(Index cell, const Weights<Dim>& weights) const;

  // Of the cell's sides, only those on the boundary get facets.
  Carved carve(Index cell) const;

 private:
  using Simplex = std::array<Weights<Dim>, Dim + 1>;
  using Sides = std::array<int, Dim + 1>;  // by corner: 1 in a solid, -1 outside, 0 on the surface
  struct Leaf {
    Simplex corners;
    Sides sides;
    double share;  // of the cell's volume
  };

  void refine(Index cell, const Simplex& corners, int depth, Carved& carved) const;
  void split(Index cell, const Leaf& whole, std::vector<Leaf>& leaves) const;
  bool is_resolved(Index cell, const std::vector<Leaf>& leaves) const;
  std::optional<Facet> facet_of(Index cell, const Leaf& leaf, int apex) const;
  void add_leaf(Index cell, const Leaf& leaf, Carved& carved) const;

  const Mesh<Dim>& mesh_;
  const problem::Problem& problem_;
  std::vector<Vec<Dim>> nudges_;  // by node: off the boundary, and off any surface drawn through it
};

}  // namespace pfem::solids
