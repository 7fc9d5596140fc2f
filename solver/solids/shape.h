#pragma once

#include <vector>

#include "solver/mesh/clip.h"
#include "solver/solids/carving.h"

namespace pfem::solids {

// One point of a solid, wherever it moves.
template <int Dim>
struct Spot {
  Index piece = 0;
  Weights<Dim> weights;  // in the piece's cell
};

// The solids at time zero. Their tracers start at the nodes of each cell that holds some solid, and keep
// those cells' other tracers as their neighbours. Where a solid fills only part of a cell, only that part has
// mass and stiffness, so it need not fit the mesh. Solids that share a tracer are one body.
template <int Dim>
struct Shape {
  // What one material has of one cell.
  struct Piece {
    Index cell;
    mesh::Cell<Dim> tracers;
    Weights<Dim> shares;  // the integral of each shape function, per unit of cell volume
    MaterialId material;

    bool is_whole() const { return mesh::total(shares) > 1 - 1e-6; }
  };
  struct Facet {
    Index piece;
    std::array<Weights<Dim>, Dim> corners;
    Vec<Dim> area;  // m^2, outward
  };
  // A face of the boundary that holds a solid.
  struct Footing {
    Index piece;
    Index face;     // into Mesh::boundary
    Vec<Dim> area;  // m^2, outward: the part that it covers
  };

  Shape(const Mesh<Dim>& fixed_mesh, const problem::Problem& problem);

  // By tracer. One outside its region continues the region's formula.
  std::vector<Vec<Dim>> painted_velocity(const problem::Problem& problem) const;

  Index tracer_count() const { return count_of(origin); }
  Index body_of(const Piece& piece) const { return body[piece.tracers[0]]; }
  double volume_of(const Piece& piece) const {
    return mesh.cell_volume[piece.cell] * mesh::total(piece.shares);
  }

  template <class T>
  T interpolate(const std::vector<T>& by_tracer, const Spot<Dim>& spot) const {
    T value{};
    for (int k = 0; k <= Dim; ++k) value += spot.weights[k] * by_tracer[pieces[spot.piece].tracers[k]];
    return value;
  }

  // Of a vector by tracer, with respect to the places at time zero.
  template <class At>
  Mat<Dim> gradient(const Piece& piece, const At& at) const {
    Mat<Dim> sum;
    for (int k = 1; k <= Dim; ++k)
      sum += outer(at(piece.tracers[k]) - at(piece.tracers[0]), mesh.gradients[piece.cell][k]);
    return sum;
  }
  // F
  Mat<Dim> deformation(const Piece& piece, const std::vector<Vec<Dim>>& displacement) const {
    return identity<Dim>() + gradient(piece, [&](Index tracer) { return displacement[tracer]; });
  }

  double volume_of(const Piece& piece, const std::vector<Vec<Dim>>& displacement) const {
    return volume_of(piece) * determinant(deformation(piece, displacement));
  }

  // Calls visit(piece number) for all pieces, as Mesh::scatter() does.
  template <class Visit>
  void scatter(const Visit& visit) const {
    mesh.scatter([&](Index cell) {
      for (Index piece = first_piece[cell]; piece < first_piece[cell + 1]; ++piece) visit(piece);
    });
  }

  const Mesh<Dim>& mesh;
  const Carver<Dim> carver;
  std::vector<Piece> pieces;       // in the order of the cells
  std::vector<Index> first_piece;  // by cell
  std::vector<Facet> facets;       // the surface, but for the footings
  std::vector<Footing> footings;
  std::vector<Index> origin;  // by tracer: its node
  std::vector<Index> body;    // by tracer
  Index body_count = 0;
};

}  // namespace pfem::solids
