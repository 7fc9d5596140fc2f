// Rigid bodies move in three dimensions. In 2D all that would leave the plane stays zero.
#pragma once

#include "solver/base/archive.h"
#include "solver/geometry/tessellation.h"
#include "solver/problem/problem.h"

namespace pfem::bodies {

// A velocity and a spin; or a force and a torque about the centroid.
struct Screw {
  Point linear, angular;

  // The velocity at an arm from the centroid, and what a force there amounts to.
  Point at(const Point& arm) const { return linear + cross(angular, arm); }
  static Screw of(const Point& force, const Point& arm) { return {force, cross(arm, force)}; }

  Screw& operator+=(const Screw& other) {
    linear += other.linear;
    angular += other.angular;
    return *this;
  }
  friend Screw operator+(Screw a, const Screw& b) { return a += b; }
  friend Screw operator*(double factor, const Screw& a) { return {factor * a.linear, factor * a.angular}; }
  friend Screw operator-(const Screw& a, const Screw& b) { return a + -1 * b; }
};

// Masses for translation and for rotation, or their inverses.
struct Inertia {
  Mat<3> linear, angular;

  Screw operator()(const Screw& screw) const {
    return {times(linear, screw.linear), times(angular, screw.angular)};
  }
  Inertia inverse() const { return {inverse_transposed(linear), inverse_transposed(angular)}; }
};

struct Pose {
  Point position;                    // of the centroid
  Vec<4> orientation{{1, 0, 0, 0}};  // the quaternion w, x, y, z
  double angle = 0;                  // rad: all its turns about z

  // By a rotation vector.
  Pose turned(const Point& rotation) const;
  Mat<3> matrix() const;
};

class RigidBody {
 public:
  template <int Dim>
  static RigidBody of(const problem::Body& given, const geometry::Tessellation<Dim>& facets);

  // In its present pose.
  Inertia inertia() const;
  // Where a step at this velocity takes it. Its angular momentum stays the same on the way.
  Pose after(const Screw& rate, double dt) const;
  // Takes that step.
  void drift(const Screw& rate, double dt);

  // Of a driven body, from one thread only.
  Pose driven_pose(double time) const;
  Screw driven_velocity(double from, double to) const;

  void exchange_state(Archive& archive);

  const problem::Body* given = nullptr;
  Point origin;       // its centroid at time zero
  double volume = 0;  // m^3
  double area = 0;    // m^2
  Pose pose;
  Screw velocity;  // in the middle of the last step

 private:
  Mat<3> rotary_inertia(const Pose& at) const;

  Mat<3> inertia_at_start_;
};

}  // namespace pfem::bodies
