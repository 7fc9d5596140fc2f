// The shapes that a case can name. In 2D, z is zero throughout.
#pragma once

#include <memory>
#include <variant>

#include "solver/geometry/closed_surface.h"

namespace pfem::geometry {

struct Ball {
  Point centre;
  double radius = 0;
};

struct Cylinder {
  Point from, axis;  // to the other end
  double radius = 0;
};

// It extends along z.
struct Polygon {
  std::vector<Point> corners;
};

// Whether two sides that share no corner cross. It takes the square of their number.
bool crosses_itself(const Polygon& polygon);

using Solid = std::variant<Bounds, Ball, Cylinder, Polygon, std::shared_ptr<const ClosedSurface>>;

// Whether a point lies in it or on its surface.
bool contains(const Solid& solid, const Point& point);

// From the inside too.
double distance_to_surface(const Solid& solid, const Point& point, int dimension);

// A cylinder's may be too large.
Bounds bounds_of(const Solid& solid);

}  // namespace pfem::geometry
