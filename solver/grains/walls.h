#pragma once

#include "solver/bodies/rigid_body.h"
#include "solver/bodies/surfaces.h"

namespace pfem::grains {

using bodies::Screw;

// What a grain sees of a wall: the plane that touches it at the nearest place. That holds while the grain
// moves by a part of its radius, and round an edge it errs on the side of contact.
struct Plane {
  Point normal;         // towards the wall
  double distance = 0;  // m, from the grain's centre; negative if that is behind
  Point velocity;       // m/s
  Index surface = 0;
};

// A free body as the grains see it. The flow moves a body in a straight line for a whole step, which is far
// too long for the grains' springs. So in their sub-steps this moves in its place, under their forces.
struct Shadow {
  Point centroid;    // the body's, at the start of the step
  double reach = 0;  // m: from there to its farthest point
  bodies::Inertia mobility;
  Screw acceleration;  // by all but the grains
  Screw drift;         // a velocity that takes it back to the body within the step
  Screw shift, rate;   // from that pose: a displacement and a rotation vector; and the rate of those
  // N s and N m s: the grains' impulse, split by the leapfrog rule between this step and the next.
  Screw early, late;
};

// The walls, bodies and beds, through one step.
class Walls {
 public:
  struct Trait {
    const problem::Boundary* condition;
    double friction;
    Index shadow = -1;
  };

  // The surfaces must know where they are expected after `dt`, and outlive this.
  template <int Dim>
  Walls(const bodies::Surfaces<Dim>& surfaces, double dt);

  // At a share of the step. The distance to the nearest wall, or `reach` if that is less.
  double clearance(const Point& centre, double reach, double share) const {
    return clearance_(centre, reach, share);
  }
  // One for each face, edge or corner that a grain could touch by moving `margin`. Open boundaries count.
  void find_planes(const Point& centre, double radius, double margin, double share,
                   std::vector<Plane>& planes) const;

  bool is_open(Index surface) const {
    return traits[surface].condition->type == problem::Boundary::Type::kOpen;
  }

  std::vector<Trait> traits;  // by surface
  std::vector<Shadow> shadows;
  double speed = 0;  // m/s: the greatest, without the shadows

 private:
  struct Sighting {
    Plane plane;
    Point face_normal;  // towards the wall
    Point towards_middle;
  };

  std::function<double(const Point&, double, double)> clearance_;
  std::function<void(Index, const Point&, double, double, std::vector<Sighting>&)> look_;
};

}  // namespace pfem::grains
