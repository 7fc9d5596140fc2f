#include "absl/strings/str_cat.h"
#include "solver/base/describe.h"
#include "solver/case/checks.h"
#include "solver/case/shapes.h"
#include "solver/geometry/facet.h"
#include "solver/geometry/tessellation.h"

namespace pfem::cases {
namespace {

constexpr int kMostBodies = 200;

// Rotations have one component in 2D, which is the last of three.
problem::VectorFormula check_rotation(const List<std::string>& texts, const std::string& key,
                                      Values& values) {
  problem::VectorFormula rotation = values.vector(texts, key, false, values.dimension == 2 ? 1 : 3);
  if (rotation.components.size() == 1)
    rotation.components.insert(rotation.components.begin(), 2, problem::Formula());
  return rotation;
}

problem::Body check_body(const v1::Body& given, const std::string& key, Values& values) {
  problem::Body body{given.name(), check_solid(given.shape(), key, values).value_or(geometry::Ball())};
  if (const auto* polygon = std::get_if<geometry::Polygon>(&body.shape)) {
    if (values.dimension == 3) {
      values.diagnostics.error(child_key(key, "polygon"), "in 3D a polygon has no ends",
                               "use a box, or an STL file");
    } else if (crosses_itself(*polygon)) {
      values.diagnostics.error(child_key(key, "polygon"), "the outline crosses itself",
                               "give its corners in order");
    }
  }
  body.displacement = values.vector(given.displacement(), child_key(key, "displacement"), false);
  body.rotation = check_rotation(given.rotation(), child_key(key, "rotation"), values);
  const bool is_driven = !given.displacement().empty() || !given.rotation().empty();
  if (!is_driven || given.has_density())
    body.density = values.positive(given.has_density(), given.density(), child_key(key, "density"), "2500");
  if (given.has_friction())
    body.friction = values.zero_or_more(given.friction(), child_key(key, "friction"), "0.3");
  if (!given.velocity().empty()) body.velocity = values.point(given.velocity(), child_key(key, "velocity"));
  body.spin = values.spin(given.spin(), child_key(key, "spin"));
  if (is_driven && (!given.velocity().empty() || !given.spin().empty())) {
    values.diagnostics.error(child_key(key, given.velocity().empty() ? "spin" : "velocity"),
                             "a driven body moves as its displacement and rotation say",
                             "remove one or the other");
  }
  return body;
}

// Points just under a body's surface, so that bodies which only touch have none in each other.
template <int Dim>
std::vector<Point> probes_in(const geometry::Solid& shape, const problem::Problem& problem) {
  constexpr double kDepth = 1e-4, kAcross = 12;
  constexpr std::size_t kMostFacets = 1000;
  geometry::Bounds bounds = bounds_of(shape);
  if (Dim == 2) bounds.lower[2] = bounds.upper[2] = 0;
  const double size = bounds.diagonal();
  geometry::Tessellation<Dim> facets =
      geometry::tessellate<Dim>(shape, size, {problem.box.lower, problem.box.upper});
  if (facets.size() < kMostFacets)
    facets = geometry::subdivide<Dim>(facets, size / (Dim == 2 ? 10 * kAcross : kAcross));
  std::vector<Point> probes;
  for (std::size_t i = 0; i < facets.size(); i += 1 + facets.size() / kMostFacets) {
    const Vec<Dim> area = geometry::area_vector(facets[i]), middle = geometry::middle_of(facets[i]);
    for (const Vec<Dim>& corner : facets[i]) {
      const auto probe =
          convert<Point>(corner + 0.1 * (middle - corner) - (kDepth * size / norm(area)) * area);
      if (contains(shape, probe)) probes.push_back(probe);
    }
  }
  return probes;
}

void check_place(const problem::Body& body, Values& values, const problem::Problem& problem) {
  const auto refuse = [&](const std::string& fault, const Point& place) {
    Point shown = place;
    for (double& coordinate : shown.values) coordinate = std::round(coordinate * 1e4) / 1e4;
    values.diagnostics.error(child_key("bodies", body.name),
                             absl::StrCat("it ", fault, " at ", describe(shown, problem.dimension)),
                             "move it: a body may touch others, but not start inside them");
  };
  const std::vector<Point> probes =
      problem.dimension == 2 ? probes_in<2>(body.shape, problem) : probes_in<3>(body.shape, problem);
  if (probes.empty())
    return values.diagnostics.error(child_key("bodies", body.name), "its shape has no volume",
                                    "make it thicker");
  geometry::Bounds own;
  for (const Point& probe : probes) own.include(probe);
  for (const problem::Body& other : problem.bodies) {
    if (&other == &body || (body.is_driven() && other.is_driven()) ||
        bounds_of(other.shape).distance(own.middle()) > own.diagonal())
      continue;
    const auto inside =
        std::ranges::find_if(probes, [&](const Point& probe) { return contains(other.shape, probe); });
    if (inside != probes.end()) return refuse("overlaps the body " + quote(other.name), *inside);
  }
  // A driven body may reach through a wall, as a paddle's arm does.
  const auto outside =
      std::ranges::find_if(probes, [&](const Point& probe) { return !problem.holds(probe); });
  if (outside == probes.end() || body.is_driven()) return;
  const auto* obstacle = problem.layout ? problem.layout->obstacle_at(*outside) : nullptr;
  refuse(obstacle != nullptr ? "overlaps the obstacle " + quote(obstacle->name) : "reaches out of the domain",
         *outside);
}

}  // namespace

void check_bodies(const List<v1::Body>& bodies, Values& values, problem::Problem& problem) {
  if (bodies.size() > kMostBodies)
    return values.diagnostics.error("bodies", absl::StrCat("the limit is ", kMostBodies, " bodies"),
                                    "use fewer");
  std::set<std::string> names;
  for (const v1::Body& given : bodies) {
    const std::string key = child_key("bodies", given.name());
    values.name(given.name(), key, names);
    problem.bodies.push_back(check_body(given, key, values));
  }
  for (const problem::Body& body : problem.bodies) {
    if (!values.diagnostics.has_errors()) check_place(body, values, problem);
  }
}

}  // namespace pfem::cases
