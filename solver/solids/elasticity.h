#pragma once

#include <span>

#include "solver/materials/elastic.h"
#include "solver/mesh/unknown.h"
#include "solver/solids/shape.h"

namespace pfem::solids {

using mesh::Unknown;

// The solids' inner forces, and the equation for their pressure:
//
//   int N (J - 1 + p / K) + sum over cells of int (N - mean N) (q - mean q) / G = 0,     q = p - ambient
//
// The pressure belongs to the tracers, so an incompressible solid has one constraint for each of them, not
// for each cell, and does not lock. The sum keeps the pressure smooth (Dohrmann and Bochev).
template <int Dim>
class Elasticity {
 public:
  using Field = std::vector<Vec<Dim>>;

  Elasticity(const Shape<Dim>& shape, const problem::Problem& problem);

  const materials::Elastic& law_of(const typename Shape<Dim>::Piece& piece) const {
    return laws_[piece.material];
  }

  // The integral of each shape function over a piece, in m^3; but never tiny.
  const Weights<Dim>& volumes(Index piece) const { return tangents_[piece].volumes; }

  // Where to linearise, by tracer.
  //
  // Turning a solid along straight lines strains it, and the stress from that would stall Newton's iteration
  // for a stiff one. So the derivatives take the stress at `anchor`, changed by `correction` to first order.
  struct Trial {
    Field displacement, anchor, correction;
    std::vector<double> ambient;  // Pa: a pressure on the solids' whole surface, continued into them
    // A surface that is squeezed far enough is about to crease, and Newton's iteration then leaps about. This
    // many shear moduli stiffen the derivative where the strain is great, which makes it walk.
    double caution = 0;
  };

  // Subtracts the forces and the pressure's equation from the residual, and finds their derivatives. That
  // equation is divided by -kick, which makes the derivatives symmetric.
  void linearise(const Trial& trial, std::span<const Unknown<Dim>> state, double kick,
                 std::span<Unknown<Dim>> residual);

  // The derivative for one piece, by corner. A change in velocity moves a tracer by `kick` times as much.
  using Corners = std::array<Unknown<Dim>, Dim + 1>;
  Corners respond(Index piece, const Corners& change) const;
  // Adds that of all pieces.
  void apply(std::span<const Unknown<Dim>> change, std::span<Unknown<Dim>> response) const;

 private:
  struct Tangent {
    Weights<Dim> volumes;  // m^3, by corner
    Mat<Dim> cofactors;    // of F
    Mat<Dim> stress;       // the second Piola-Kirchhoff
    double bulk, shear;    // Pa
  };

  Corners to_corners(Index piece, const Mat<Dim>& stress, double swelling, const Weights<Dim>& pressures,
                     const Weights<Dim>& ambients = {}) const;

  const Shape<Dim>& shape_;
  std::vector<materials::Elastic> laws_;  // by material
  std::vector<Tangent> tangents_;         // by piece
  double kick_ = 0;
};

}  // namespace pfem::solids
