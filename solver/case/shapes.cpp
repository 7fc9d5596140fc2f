#include "solver/case/shapes.h"

#include "absl/strings/str_cat.h"

namespace pfem::cases {
namespace {

using Test = std::function<bool(const Point&)>;

constexpr int kMostCorners = 10'000;

Test box_test(const v1::Box& box, const std::string& key, Values& values) {
  return [corners = check_box(box, key, values)](const Point& point) {
    for (int axis = 0; axis < 3; ++axis) {
      if (point[axis] < corners.first[axis] || point[axis] > corners.second[axis]) return false;
    }
    return true;
  };
}

Test ball_test(const v1::Ball& ball, const std::string& key, Values& values) {
  const Point centre = values.point(ball.center(), child_key(key, "center"));
  const double radius = values.positive(ball.has_radius(), ball.radius(), child_key(key, "radius"), "0.1");
  return [=](const Point& point) { return dot(point - centre, point - centre) <= square(radius); };
}

Test cylinder_test(const v1::Cylinder& cylinder, const std::string& key, Values& values) {
  const int errors = values.diagnostics.error_count();
  const Point from = values.point(cylinder.from(), child_key(key, "from"));
  const Point axis = values.point(cylinder.to(), child_key(key, "to")) - from;
  if (axis == Point{} && values.diagnostics.error_count() == errors) {
    values.diagnostics.error(child_key(key, "to"), "the cylinder has no length",
                             "make `to` differ from `from`");
  }
  const double radius =
      values.positive(cylinder.has_radius(), cylinder.radius(), child_key(key, "radius"), "0.1");
  return [=](const Point& point) {
    const double along = dot(point - from, axis) / dot(axis, axis);
    const Point sideways = point - from - along * axis;
    return along >= 0 && along <= 1 && dot(sideways, sideways) <= square(radius);
  };
}

// Inside means that a ray along x crosses the outline an odd number of times.
Test polygon_test(const v1::Polygon& polygon, const std::string& key, Values& values) {
  std::vector<Point> corners;
  if (polygon.corners_size() < 3 || polygon.corners_size() > kMostCorners) {
    values.diagnostics.error(key, absl::StrCat("a polygon needs 3 to ", kMostCorners, " corners"),
                             "write them as [[0, 0], [1, 0], [0, 1]]");
  } else {
    for (int i = 0; i < polygon.corners_size(); ++i) {
      corners.push_back(values.point(polygon.corners(i).coordinates(), item_key(key, i), 2));
    }
  }
  return [corners](const Point& point) {
    bool inside = false;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Point& a = corners[i];
      const Point& b = corners[(i + 1) % corners.size()];
      if ((a[1] > point[1]) == (b[1] > point[1])) continue;
      if (point[0] < a[0] + (point[1] - a[1]) * (b[0] - a[0]) / (b[1] - a[1])) inside = !inside;
    }
    return inside;
  };
}

}  // namespace

std::pair<Point, Point> check_box(const v1::Box& box, const std::string& key, Values& values) {
  const int errors = values.diagnostics.error_count();
  const Point lower = values.point(box.min(), child_key(key, "min"));
  const Point upper = values.point(box.max(), child_key(key, "max"));
  for (int axis = 0; axis < values.dimension && values.diagnostics.error_count() == errors; ++axis) {
    if (upper[axis] > lower[axis]) continue;
    values.diagnostics.error(child_key(key, "max"),
                             absl::StrCat("must exceed min along ", std::string(1, "xyz"[axis]), ", but ",
                                          upper[axis], " <= ", lower[axis]),
                             "min is the lower corner, and max the upper");
  }
  return {lower, upper};
}

Test check_shape(const v1::Shape& shape, const std::string& owner, Values& values) {
  switch (shape.kind_case()) {
    case v1::Shape::kBox:
      return box_test(shape.box(), child_key(owner, "box"), values);
    case v1::Shape::kBall:
      return ball_test(shape.ball(), child_key(owner, "ball"), values);
    case v1::Shape::kCylinder:
      return cylinder_test(shape.cylinder(), child_key(owner, "cylinder"), values);
    case v1::Shape::kPolygon:
      return polygon_test(shape.polygon(), child_key(owner, "polygon"), values);
    case v1::Shape::kWhere:
      return [formula = values.formula(shape.where(), child_key(owner, "where"))](const Point& point) {
        return formula(point, 0) != 0;
      };
    case v1::Shape::KIND_NOT_SET:
      break;
  }
  return [](const Point&) { return true; };
}

}  // namespace pfem::cases
