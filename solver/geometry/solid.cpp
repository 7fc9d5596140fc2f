#include "solver/geometry/solid.h"

#include "solver/geometry/facet.h"

namespace pfem::geometry {
namespace {

using Surface = std::shared_ptr<const ClosedSurface>;

bool holds(const Bounds& box, const Point& point) {
  return box.distance(point) == 0;
}

bool holds(const Ball& ball, const Point& point) {
  return dot(point - ball.centre, point - ball.centre) <= square(ball.radius);
}

bool holds(const Cylinder& cylinder, const Point& point) {
  const auto& [from, axis, radius] = cylinder;
  const double along = dot(point - from, axis) / dot(axis, axis);
  const Point sideways = point - from - along * axis;
  return along >= 0 && along <= 1 && dot(sideways, sideways) <= square(radius);
}

// Inside means that a ray along x crosses the outline an odd number of times.
bool holds(const Polygon& polygon, const Point& point) {
  bool inside = false;
  for (std::size_t i = 0; i < polygon.corners.size(); ++i) {
    const Point& a = polygon.corners[i];
    const Point& b = polygon.corners[(i + 1) % polygon.corners.size()];
    if ((a[1] > point[1]) == (b[1] > point[1])) continue;
    if (point[0] < a[0] + (point[1] - a[1]) * (b[0] - a[0]) / (b[1] - a[1])) inside = !inside;
  }
  return inside;
}

// An STL file has single precision, so a face meant to lie on a wall may miss it by this much.
bool holds(const Surface& surface, const Point& point) {
  const Bounds& bounds = surface->bounds();
  const double rounding = 1e-6 * (norm(bounds.lower) + norm(bounds.upper));
  return surface->encloses(point) || surface->distance(point, rounding) < rounding;
}

double gap(const Bounds& box, const Point& point, int dimension) {
  double depth = kInfinity;
  for (int axis = 0; axis < dimension; ++axis)
    depth = std::min({depth, point[axis] - box.lower[axis], box.upper[axis] - point[axis]});
  return depth > 0 ? depth : box.distance(point);
}

double gap(const Ball& ball, const Point& point, int) {
  return std::abs(norm(point - ball.centre) - ball.radius);
}

// In the plane through its axis it is a rectangle.
double gap(const Cylinder& cylinder, const Point& point, int) {
  const auto& [from, axis, radius] = cylinder;
  const double along = dot(point - from, axis) / norm(axis);
  const double sideways = norm(point - from - (along / norm(axis)) * axis);
  return gap(Bounds{{{0, -radius, 0}}, {{norm(axis), radius, 0}}}, {{along, sideways, 0}}, 2);
}

double gap(const Polygon& polygon, const Point& point, int) {
  double nearest = kInfinity;
  for (std::size_t i = 0; i < polygon.corners.size(); ++i) {
    nearest = std::min(nearest, distance_to(Point{{point[0], point[1], 0}},
                                            std::array{polygon.corners[i],
                                                       polygon.corners[(i + 1) % polygon.corners.size()]}));
  }
  return nearest;
}

double gap(const Surface& surface, const Point& point, int) {
  return surface->distance(point);
}

Bounds box_around(const Bounds& box) {
  return box;
}

Bounds box_around(const Ball& ball) {
  const Point reach = ball.radius * Point{{1, 1, 1}};
  return {ball.centre - reach, ball.centre + reach};
}

Bounds box_around(const Cylinder& cylinder) {
  Bounds box = box_around(Ball{cylinder.from, cylinder.radius});
  for (const Point& corner : std::array{box.lower, box.upper}) box.include(corner + cylinder.axis);
  return box;
}

Bounds box_around(const Polygon& polygon) {
  Bounds box;
  for (const Point& corner : polygon.corners) box.include(corner);
  box.lower[2] = -kInfinity;
  box.upper[2] = kInfinity;
  return box;
}

Bounds box_around(const Surface& surface) {
  return surface->bounds();
}

}  // namespace

bool crosses_itself(const Polygon& polygon) {
  const std::vector<Point>& corners = polygon.corners;
  const auto separates = [&](std::size_t side, std::size_t other) {
    const Point &from = corners[side], along = corners[(side + 1) % corners.size()] - from;
    return cross(along, corners[other] - from)[2] *
               cross(along, corners[(other + 1) % corners.size()] - from)[2] <
           0;
  };
  for (std::size_t i = 0; i < corners.size(); ++i) {
    for (std::size_t j = i + 2; j < corners.size(); ++j) {
      if (separates(i, j) && separates(j, i)) return true;
    }
  }
  return false;
}

bool contains(const Solid& solid, const Point& point) {
  return std::visit([&](const auto& shape) { return holds(shape, point); }, solid);
}

double distance_to_surface(const Solid& solid, const Point& point, int dimension) {
  return std::visit([&](const auto& shape) { return gap(shape, point, dimension); }, solid);
}

Bounds bounds_of(const Solid& solid) {
  return std::visit([](const auto& shape) { return box_around(shape); }, solid);
}

}  // namespace pfem::geometry
