#pragma once

#include "solver/solids/elasticity.h"
#include "solver/solids/link.h"
#include "solver/solids/pose.h"

namespace pfem::solids {

// Keeps solids out of the walls and out of each other. Stiff springs on the corners of their facets leave a
// gap of a twentieth of a cell, so the fluid's pressure still reaches under a solid that has sunk. Friction
// is Coulomb's.
template <int Dim>
class Contact {
 public:
  using Field = std::vector<Vec<Dim>>;

  // `is_held` is by tracer.
  Contact(const Shape<Dim>& shape, const problem::Problem& problem, const Elasticity<Dim>& elasticity,
          const std::vector<bool>& is_held);

  // Finds what may touch in a step from `displacement`, in which no tracer goes farther than `travel`.
  void find_pairs(const Field& displacement, double travel, double time);

  // Adds the forces to the residual, and sets their derivatives. Returns whether any pair has met, parted or
  // changed its grip since the last call.
  bool linearise(const Field& displacement, std::span<const Unknown<Dim>> state, double kick,
                 std::span<Unknown<Dim>> residual);

  // In s: the step that would resolve the next impact at this velocity; infinite if none is near. A bounce
  // against `gravity` that stays within the gap is none. `crossing_times` are those of a shear wave through
  // each body.
  double impact_step(const Field& displacement, const Field& velocity, std::span<const double> crossing_times,
                     double gravity) const;

  std::vector<Damper<Dim>> dampers;
  std::vector<Vec<Dim>> wall_forces;  // by boundary face, in N

 private:
  struct Sensor {
    Spot<Dim> spot;
    Index facet;
    double stiffness;       // N/m
    double size;            // m, of its cell
    double wall_clearance;  // m: the usual gap, or what it starts with if that is less
  };
  struct Pair {
    Link<Dim> link;
    Vec<Dim> normal;
    double offset;  // m: the gap, less normal . displacement
    double stiffness, friction;
    Index face;              // into Mesh::boundary, or -1 between solids
    Vec<Dim> wall_velocity;  // m/s
    bool touches = false, slides = true;
    double hold = 0;  // N: the most that friction bears
    double drag = 0;  // kg/s
    Vec<Dim> slip;    // m/s

    double gap(const Field& displacement) const { return offset + dot(normal, link.of(displacement)); }
  };

  Mat<Dim> rub(Pair& pair, const Vec<Dim>& slip, double spring) const;
  bool may_touch(Index facet, Index other, const Field& normals) const;
  void pair_with_walls(const Sensor& sensor, const Field& displacement, double reach,
                       std::vector<Pair>& pairs) const;
  void pair_with_solids(const Sensor& sensor, const Field& displacement, const Field& normals, double reach,
                        std::vector<Pair>& pairs) const;

  const Shape<Dim>& shape_;
  std::vector<problem::Boundary> patches_;
  std::vector<Index> wall_faces_;  // into Mesh::boundary
  geometry::SimplexSet<Dim, Dim> walls_, facets_;
  std::vector<Sensor> sensors_;
  std::vector<Pair> pairs_;
  int round_ = 0;  // calls of linearise() in this step
};

}  // namespace pfem::solids
