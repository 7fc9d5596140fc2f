#include "solver/bodies/rigid_body.h"

#include "solver/geometry/facet.h"

namespace pfem::bodies {
namespace {

Point vector_part(const Vec<4>& quaternion) {
  return {{quaternion[1], quaternion[2], quaternion[3]}};
}

Vec<4> product(const Vec<4>& a, const Vec<4>& b) {
  const Point u = vector_part(a), v = vector_part(b), w = a[0] * v + b[0] * u + cross(u, v);
  return {{a[0] * b[0] - dot(u, v), w[0], w[1], w[2]}};
}

}  // namespace

Pose Pose::turned(const Point& rotation) const {
  const double size = norm(rotation);
  if (size == 0) return *this;
  const Point part = (std::sin(size / 2) / size) * rotation;
  const Vec<4> result = product({{std::cos(size / 2), part[0], part[1], part[2]}}, orientation);
  return {position, (1 / norm(result)) * result, angle + rotation[2]};
}

Mat<3> Pose::matrix() const {
  const Point part = vector_part(orientation);
  Mat<3> columns = identity<3>();
  for (Point& column : columns.values)
    column += 2 * cross(part, cross(part, column) + orientation[0] * column);
  return transposed(columns);
}

// Sums over the simplices between each facet and one point. With corners x, such a simplex has
// int x x^T = V (sum x x^T + (sum x) (sum x)^T) / ((d + 1) (d + 2)).
template <int Dim>
RigidBody RigidBody::of(const problem::Body& given, const geometry::Tessellation<Dim>& facets) {
  RigidBody body;
  body.given = &given;
  const Vec<Dim> apex = facets[0][0];
  Point first;
  Mat<3> second;
  for (const auto& corners : facets) {
    const double volume = dot(geometry::area_vector(corners), corners[0] - apex) / Dim;
    Point sum;
    Mat<3> squares;
    for (const Vec<Dim>& corner : corners) {
      const auto arm = convert<Point>(corner - apex);
      sum += arm;
      squares += outer(arm, arm);
    }
    body.volume += volume;
    body.area += norm(geometry::area_vector(corners));
    first += (volume / (Dim + 1)) * sum;
    second += (volume / ((Dim + 1) * (Dim + 2))) * (squares + outer(sum, sum));
  }
  second -= (1 / body.volume) * outer(first, first);
  body.inertia_at_start_ = given.density * (trace(second) * identity<3>() - second);
  body.pose.position = body.origin = convert<Point>(apex) + (1 / body.volume) * first;
  body.velocity = {given.velocity, given.spin};
  return body;
}

Mat<3> RigidBody::rotary_inertia(const Pose& at) const {
  const Mat<3> turn = at.matrix();
  return times(turn, times(inertia_at_start_, transposed(turn)));
}

Inertia RigidBody::inertia() const {
  return {(given->density * volume) * identity<3>(), rotary_inertia(pose)};
}

// The implicit midpoint rule.
Pose RigidBody::after(const Screw& rate, double dt) const {
  constexpr int kRounds = 4;
  const Point momentum = times(rotary_inertia(pose), rate.angular);
  Point spin = rate.angular;
  for (int round = 0; round < kRounds; ++round)
    spin = times(inverse_transposed(rotary_inertia(pose.turned(dt / 2 * spin))), momentum);
  Pose moved = pose.turned(dt * spin);
  moved.position += dt * rate.linear;
  return moved;
}

void RigidBody::drift(const Screw& rate, double dt) {
  const Point momentum = times(rotary_inertia(pose), rate.angular);
  pose = after(rate, dt);
  velocity = {rate.linear, times(inverse_transposed(rotary_inertia(pose)), momentum)};
}

Pose RigidBody::driven_pose(double time) const {
  return Pose{origin + given->displacement.at(Point{}, time)}.turned(given->rotation.at(Point{}, time));
}

Screw RigidBody::driven_velocity(double from, double to) const {
  const Pose first = driven_pose(from), second = driven_pose(to);
  Vec<4> back = -1 * first.orientation;
  back[0] = first.orientation[0];
  const Vec<4> turn = product(second.orientation, back);
  const Point axis = vector_part(turn);
  const double angle = 2 * std::atan2(norm(axis), turn[0]);
  return (1 / (to - from)) *
         Screw{second.position - first.position, angle == 0 ? axis : (angle / norm(axis)) * axis};
}

void RigidBody::exchange_state(Archive& archive) {
  archive.value("position", pose.position);
  archive.value("orientation", pose.orientation);
  archive.value("angle", pose.angle);
  archive.value("velocity", velocity.linear);
  archive.value("spin", velocity.angular);
}

template RigidBody RigidBody::of<2>(const problem::Body&, const geometry::Tessellation<2>&);
template RigidBody RigidBody::of<3>(const problem::Body&, const geometry::Tessellation<3>&);

}  // namespace pfem::bodies
