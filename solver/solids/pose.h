#pragma once

#include "solver/geometry/simplex_set.h"
#include "solver/solids/shape.h"

namespace pfem::solids {

// Where the solids are, for one displacement of their tracers.
template <int Dim>
class Pose {
 public:
  // At time zero.
  explicit Pose(const Shape<Dim>& shape);

  void move_to(const std::vector<Vec<Dim>>& new_displacement);

  const std::vector<Vec<Dim>>& displacement() const { return displacement_; }

  struct Near {
    Index facet;
    Spot<Dim> spot;
    Vec<Dim> away;  // from there to the point
  };
  // The nearest place on the surface, within a reach.
  std::optional<Near> nearest(const Vec<Dim>& point, double reach) const;

  // What lies at a point, if that is in a piece's cell or misses it by less than `slack`, in cell sizes. It
  // may lie in the part of the cell that is not solid.
  std::optional<Spot<Dim>> spot_at(const Vec<Dim>& point, double slack) const;
  // From one thread only.
  bool is_solid(const Spot<Dim>& spot) const;

 private:
  const Shape<Dim>& shape_;
  double greatest_size_ = 0;  // of the pieces' cells
  std::vector<Vec<Dim>> displacement_;
  geometry::SimplexSet<Dim, Dim> facets_;
  geometry::SimplexSet<Dim, Dim + 1> cells_;  // by piece
};

template <int Dim>
Vec<Dim> position_of(const Spot<Dim>& spot, const Shape<Dim>& shape,
                     const std::vector<Vec<Dim>>& displacement) {
  return shape.mesh.position(shape.pieces[spot.piece].cell, spot.weights) +
         shape.interpolate(displacement, spot);
}

template <int Dim>
std::array<Vec<Dim>, Dim> corners_of(const typename Shape<Dim>::Facet& facet, const Shape<Dim>& shape,
                                     const std::vector<Vec<Dim>>& displacement) {
  std::array<Vec<Dim>, Dim> corners;
  for (int k = 0; k < Dim; ++k)
    corners[k] = position_of({facet.piece, facet.corners[k]}, shape, displacement);
  return corners;
}

// Outward, by Nanson's formula.
template <int Dim>
Vec<Dim> normal_of(const typename Shape<Dim>::Facet& facet, const Shape<Dim>& shape,
                   const std::vector<Vec<Dim>>& displacement) {
  const Vec<Dim> area =
      times(cofactors(shape.deformation(shape.pieces[facet.piece], displacement)), facet.area);
  return (1 / norm(area)) * area;
}

}  // namespace pfem::solids
