#include "solver/case/zones.h"

#include "solver/base/sequences.h"
#include "solver/case/shapes.h"

namespace pfem::cases {
namespace {

constexpr int kZoneSamples = 8000;

// Sets the volume, and returns the bounds of the samples inside, widened by the gaps between samples.
geometry::Bounds sample(problem::Zone& zone, int dimension) {
  geometry::Bounds found;
  int inside = 0;
  for (int number = 0; number < kZoneSamples; ++number) {
    const Point point = zone.bounds.at(even_point(number));
    if (!zone.contains(point)) continue;
    found.include(point);
    ++inside;
  }
  zone.volume = 1.0 * inside / kZoneSamples;
  for (int axis = 0; axis < dimension; ++axis) {
    const double length = zone.bounds.upper[axis] - zone.bounds.lower[axis],
                 gap = 2 * length / std::pow(kZoneSamples, 1.0 / dimension);
    zone.volume *= std::max(length, 0.0);
    found.lower[axis] = std::max(found.lower[axis] - gap, zone.bounds.lower[axis]);
    found.upper[axis] = std::min(found.upper[axis] + gap, zone.bounds.upper[axis]);
  }
  return found;
}

}  // namespace

std::function<bool(const Point&)> open_space(const problem::Problem& problem) {
  problem::Problem painted;
  if (problem.bed()) painted.regions = problem.regions;
  return [holds = problem.holds, bodies = problem.bodies, painted, bed = problem.bed()](const Point& point) {
    return holds(point) && !(bed && painted.material_at(point) == bed) &&
           std::ranges::none_of(bodies,
                                [&](const problem::Body& body) { return contains(body.shape, point); });
  };
}

problem::Zone check_zone(const v1::Shape& shape, const std::string& owner, Values& values,
                         const problem::Problem& problem) {
  problem::Zone zone{.bounds = {problem.box.lower, problem.box.upper}};
  std::function<bool(const Point&)> is_in_shape;
  if (shape.kind_case() == v1::Shape::KIND_NOT_SET || shape.has_where() || shape.has_group()) {
    is_in_shape = check_shape(shape, owner, values, problem.mesh);
  } else if (const auto solid = check_solid(shape, owner, values)) {
    is_in_shape = [its = *solid](const Point& point) { return contains(its, point); };
    const geometry::Bounds own = bounds_of(*solid);
    for (int axis = 0; axis < problem.dimension; ++axis) {
      zone.bounds.lower[axis] = std::max(zone.bounds.lower[axis], own.lower[axis]);
      zone.bounds.upper[axis] = std::min(zone.bounds.upper[axis], own.upper[axis]);
    }
  }
  if (values.diagnostics.has_errors()) return zone;
  zone.contains = [is_in_shape, is_open = open_space(problem)](const Point& point) {
    return is_in_shape(point) && is_open(point);
  };
  const geometry::Bounds found = sample(zone, problem.dimension);
  if (zone.volume == 0) {
    values.diagnostics.error(owner, "this has no room for grains",
                             "it lies outside the domain, or in an obstacle, a body or a bed; move it");
  } else if (found.diagonal() < zone.bounds.diagonal()) {
    zone.bounds = found;
    sample(zone, problem.dimension);
  }
  return zone;
}

}  // namespace pfem::cases
