#include "solver/case/shapes.h"

#include "absl/strings/str_cat.h"

namespace pfem::cases {
namespace {

using Test = std::function<bool(const Point&)>;

constexpr int kMostCorners = 10'000;

geometry::Ball check_ball(const v1::Ball& ball, const std::string& key, Values& values) {
  return {values.point(ball.center(), child_key(key, "center")),
          values.positive(ball.has_radius(), ball.radius(), child_key(key, "radius"), "0.1")};
}

geometry::Cylinder check_cylinder(const v1::Cylinder& cylinder, const std::string& key, Values& values) {
  const int errors = values.diagnostics.error_count();
  const Point from = values.point(cylinder.from(), child_key(key, "from"));
  const Point axis = values.point(cylinder.to(), child_key(key, "to")) - from;
  if (axis == Point{} && values.diagnostics.error_count() == errors) {
    values.diagnostics.error(child_key(key, "to"), "the cylinder has no length",
                             "make `to` differ from `from`");
  }
  return {from, axis,
          values.positive(cylinder.has_radius(), cylinder.radius(), child_key(key, "radius"), "0.1")};
}

geometry::Polygon check_polygon(const v1::Polygon& polygon, const std::string& key, Values& values) {
  std::vector<Point> corners;
  if (polygon.corners_size() < 3 || polygon.corners_size() > kMostCorners) {
    values.diagnostics.error(key, absl::StrCat("a polygon needs 3 to ", kMostCorners, " corners"),
                             "write them as [[0, 0], [1, 0], [0, 1]]");
  } else {
    for (int i = 0; i < polygon.corners_size(); ++i) {
      corners.push_back(values.point(polygon.corners(i).coordinates(), item_key(key, i), 2));
    }
  }
  return {corners};
}

std::optional<geometry::Solid> check_stl(const std::string& path, const std::string& key, Values& values) {
  if (values.dimension == 2) {
    values.diagnostics.error(key, "an STL solid needs a 3D case", "use a polygon");
  } else if (auto surface = values.files.surface(path, key)) {
    return surface;
  }
  return std::nullopt;
}

Test check_group(const std::string& name, const std::string& key, Values& values,
                 const std::shared_ptr<const geometry::NamedMesh>& mesh) {
  if (mesh == nullptr) {
    values.diagnostics.error(key, "only a mesh from a file has groups",
                             "give domain.mesh, or use another shape");
    return {};
  }
  std::vector<std::string> names;
  for (const geometry::NamedMesh::Group& group : mesh->groups) {
    // It keeps the mesh alive for the finder.
    if (group.name == name)
      return [mesh, cells = values.cells, &group](const Point& point) { return cells->holds(point, &group); };
    names.push_back(group.name);
  }
  values.diagnostics.error(
      key, "the mesh has no group " + quote(name),
      names.empty() ? "put its elements in physical groups, or use another shape" : suggest(name, names));
  return {};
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

std::optional<geometry::Solid> check_solid(const v1::Shape& shape, const std::string& owner, Values& values) {
  switch (shape.kind_case()) {
    case v1::Shape::kBox: {
      const auto [lower, upper] = check_box(shape.box(), child_key(owner, "box"), values);
      return geometry::Bounds{lower, upper};
    }
    case v1::Shape::kBall:
      return check_ball(shape.ball(), child_key(owner, "ball"), values);
    case v1::Shape::kCylinder:
      return check_cylinder(shape.cylinder(), child_key(owner, "cylinder"), values);
    case v1::Shape::kPolygon:
      return check_polygon(shape.polygon(), child_key(owner, "polygon"), values);
    case v1::Shape::kStl:
      return check_stl(shape.stl(), child_key(owner, "stl"), values);
    default:
      values.diagnostics.error(owner, "this needs a shape with a surface",
                               "give it one of: box, ball, cylinder, polygon, stl");
      return std::nullopt;
  }
}

Test check_shape(const v1::Shape& shape, const std::string& owner, Values& values,
                 const std::shared_ptr<const geometry::NamedMesh>& mesh) {
  if (shape.kind_case() == v1::Shape::KIND_NOT_SET) return [](const Point&) { return true; };
  if (shape.has_group()) return check_group(shape.group(), child_key(owner, "group"), values, mesh);
  if (shape.has_where()) {
    return [formula = values.formula(shape.where(), child_key(owner, "where"))](const Point& point) {
      return formula(point, 0) != 0;
    };
  }
  return [solid = check_solid(shape, owner, values).value_or(geometry::Ball())](const Point& point) {
    return contains(solid, point);
  };
}

}  // namespace pfem::cases
