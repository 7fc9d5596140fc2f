#pragma once

#include <span>

#include "solver/bodies/rigid_body.h"
#include "solver/bodies/surfaces.h"

namespace pfem::bodies {

// Keeps free bodies out of the walls and out of each other, by impulses (Moreau and Jean). A gap may close
// within a step but not turn negative, so no speed takes a body through a wall. Impacts are plastic, and
// friction is Coulomb's.
template <int Dim>
class Collisions {
 public:
  // `size` is the spacing of the places where an edge can touch another.
  Collisions(const Surfaces<Dim>& surfaces, const std::vector<RigidBody>& bodies, double size);

  // Finds what may touch in a step that takes each surface up to about twice as far as it expects, and
  // `margin` more. From one thread only.
  void find(double time, double dt, double margin);

  // Changes the bodies' velocities, for which `mobilities` are the inverse inertias. Returns each body's
  // impulse. It starts from the impulses of the last call, if nothing was found in between.
  std::vector<Screw> resolve(std::span<const Inertia> mobilities, std::vector<Screw>& velocities);

  bool any() const { return !pairs_.empty(); }
  // Calls visit(surface, impulse) for both sides of each contact.
  template <class Visit>
  void for_impulses(const Visit& visit) const {
    for (const Pair& pair : pairs_) {
      visit(pair.sides[0].surface, pair.impulse);
      visit(pair.sides[1].surface, -1 * pair.impulse);
    }
  }

 private:
  // A place on a surface that may meet the facets of others. A ball has only one.
  struct Sensor {
    Index facet;
    Vec<Dim> weights;
    std::vector<Index> facets;  // one for each face that meets here
  };
  struct Side {
    Index surface;
    Index body;  // if it is free; else -1
    Point arm;
    Point velocity;  // m/s, if it is not
  };
  struct Pair {
    std::array<Side, 2> sides;
    Point normal;        // towards the first side, on which the impulse acts
    double least_speed;  // m/s: at which they must part
    double friction;
    Point impulse;
  };

  std::vector<Sensor> sensors_of(const Surface<Dim>& surface) const;
  Index free_body(Index surface) const;
  const geometry::Ball* ball_of(Index surface) const;
  Vec<Dim> rounded(Index surface, const Vec<Dim>& point, const Vec<Dim>& normal) const;
  void meet(Index surface, Index other, double reach);
  void meet_ball(Index surface, Index other, double reach);
  void add_pair(const Touch<Dim>& own, const Touch<Dim>& other, const Vec<Dim>& point, const Vec<Dim>& normal,
                double gap);

  const Surfaces<Dim>& surfaces_;
  const std::vector<RigidBody>& bodies_;
  const double size_;
  std::vector<std::vector<Sensor>> sensors_;  // by surface
  std::vector<Pair> pairs_;
  double time_ = 0, dt_ = 0;
};

}  // namespace pfem::bodies
