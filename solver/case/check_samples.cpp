#include "solver/base/describe.h"
#include "solver/case/checks.h"

namespace pfem::cases {
namespace {

// Sampling is bounded, so that a check is quick for any case. The worker reports what it misses.
constexpr int kTimes = 101;
constexpr int kBoundaryTimes = 13;
constexpr double kMostTests = 20'000;
constexpr int kPointsPerSide = 9;

// The sample times avoid round fractions of the run, where a periodic formula might always vanish.
double sample_time(const problem::Problem& problem, int sample, int samples) {
  return problem.schedule.end * sample / samples;
}

// Visits a lattice of at most `most` points per axis, just inside the box.
template <class Visit>
void for_lattice(const problem::Problem& problem, int most, const Visit& visit) {
  constexpr double kInset = 1e-9;
  std::array<int, 3> counts = {1, 1, 1};
  for (int axis = 0; axis < problem.dimension; ++axis) {
    counts[axis] = std::min(most, problem.box.divisions[axis] + 1);
  }
  for (int number = 0; number < counts[0] * counts[1] * counts[2]; ++number) {
    Point point;
    for (int axis = 0, rest = number; axis < problem.dimension; rest /= counts[axis++]) {
      const double share = static_cast<double>(rest % counts[axis]) / std::max(counts[axis] - 1, 1);
      point[axis] =
          std::lerp(problem.box.lower[axis], problem.box.upper[axis], std::clamp(share, kInset, 1 - kInset));
    }
    if (!visit(point)) return;
  }
}

void find_vertical(problem::Problem& problem) {
  Point strength;
  Point mean;
  for (int sample = 0; sample <= kTimes; ++sample) {
    const Point gravity = problem.gravity.at(Point{}, sample_time(problem, sample, kTimes));
    mean += gravity;
    for (int axis = 0; axis < 3; ++axis) strength[axis] += std::abs(gravity[axis]);
  }
  problem.vertical_axis = problem.dimension - 1;
  for (int axis = 0; axis < problem.dimension; ++axis) {
    if (strength[axis] > strength[problem.vertical_axis]) problem.vertical_axis = axis;
  }
  problem.up = mean[problem.vertical_axis] > 0 ? -1 : 1;
}

void sample_regions(const v1::Case& message, Values& values, const problem::Problem& problem) {
  int cost = static_cast<int>(message.domain().ByteSizeLong() / 64);
  for (const v1::Region& region : message.regions()) {
    cost += 1 + static_cast<int>(region.ByteSizeLong() / 64);
  }
  for (const v1::Scalar& scalar : message.scalars()) cost += 1 + static_cast<int>(scalar.ByteSizeLong() / 64);
  const int per_axis = std::max(2, static_cast<int>(std::pow(kMostTests / cost, 1.0 / problem.dimension)));
  for_lattice(problem, per_axis, [&](const Point& point) {
    if (!problem.holds(point)) return true;
    problem.prescribed_velocity.at(point, 0);
    for (const problem::Scalar& scalar : problem.scalars) {
      scalar.initial(point, 0);
      scalar.source(point, 0);
    }
    const problem::Region* region = problem.region_at(point);
    if (region != nullptr) {
      region->velocity.at(point, 0);
      return true;
    }
    if (problem.has_moving_mesh()) return true;
    Point shown = point;
    for (double& coordinate : shown.values) coordinate = std::round(coordinate * 1e6) / 1e6;
    values.diagnostics.error(
        "regions", "no region covers the point " + describe(shown, problem.dimension),
        "the materials must fill the domain: start with a region that has no shape, such as air");
    return false;
  });
}

// A place on a boundary, and the outward normal times the area that it stands for.
struct Spot {
  Point position, area;
};

std::vector<Spot> spots_on_side(int side, int per_axis, const problem::Problem& problem) {
  const auto& [lower, upper, divisions] = problem.box;
  std::vector<Spot> spots(problem.dimension == 2 ? per_axis : per_axis * per_axis);
  for (int number = 0; number < count_of(spots); ++number) {
    auto& [position, area] = spots[number];
    position[side / 2] = side % 2 == 0 ? lower[side / 2] : upper[side / 2];
    area[side / 2] = side % 2 == 0 ? -1 : 1;
    for (int axis = 0, rest = number; axis < problem.dimension; ++axis) {
      if (axis == side / 2) continue;
      position[axis] = std::lerp(lower[axis], upper[axis], (rest % per_axis + 0.5) / per_axis);
      area = ((upper[axis] - lower[axis]) / per_axis) * area;
      rest /= per_axis;
    }
  }
  return spots;
}

std::vector<Spot> spots_on_patch(const std::string& name, int most, const problem::Problem& problem) {
  const geometry::NamedMesh& mesh = *problem.mesh;
  const std::vector<Index>& faces =
      std::ranges::find(mesh.patches, name, &geometry::NamedMesh::Patch::name)->faces;
  const std::size_t stride = 1 + faces.size() / (static_cast<std::size_t>(most) * mesh.dimension);
  std::vector<Spot> spots;
  for (std::size_t first = 0; first < faces.size(); first += stride * mesh.dimension) {
    const auto corner = [&](int k) { return mesh.points[faces[first + k]]; };
    const Point edge = corner(1) - corner(0);
    Point middle;
    for (int k = 0; k < mesh.dimension; ++k) middle += (1.0 / mesh.dimension) * corner(k);
    const Point area = cross(edge, mesh.dimension == 2 ? Point{{0, 0, 1}} : 0.5 * (corner(2) - corner(0)));
    const bool points_in = problem.holds(middle + (0.01 * norm(edge) / norm(area)) * area);
    spots.push_back({middle, (points_in ? -1.0 : 1.0) * static_cast<double>(stride) * area});
  }
  return spots;
}

void sample_sides(const problem::Problem& problem, Diagnostics& diagnostics) {
  for (int side = 0; side < 2 * problem.dimension; ++side) {
    const std::string& name = problem.patch_names[side];
    const problem::Boundary boundary = problem.boundary(name);
    double fastest = 0;
    double fastest_through = 0;
    for (const Spot& spot : spots_on_side(side, kPointsPerSide, problem)) {
      for (int sample = 0; sample <= kBoundaryTimes; ++sample) {
        const double time = sample_time(problem, sample, kBoundaryTimes);
        boundary.pressure(spot.position, time);
        for (const auto& [scalar, value] : boundary.scalars) value(spot.position, time);
        const Point velocity = boundary.velocity.at(spot.position, time);
        fastest = std::max(fastest, norm(velocity));
        fastest_through = std::max(fastest_through, std::abs(velocity[side / 2]));
      }
    }
    if (boundary.type == problem::Boundary::Type::kWall && fastest_through > 1e-6 * fastest) {
      diagnostics.error(
          item_key(child_key(boundary_key(name, problem), "velocity"), side / 2),
          "the wall " + name + " would move through the fluid, but it can only slide along itself",
          "set this component to 0, or use type: inflow");
    }
  }
}

// The samples are rough, so this refuses only where next to nothing is drawn off. The solver is strict.
void check_way_out(Diagnostics& diagnostics, const problem::Problem& problem) {
  using Type = problem::Boundary::Type;
  constexpr int kSpots = 400;
  constexpr double kMostImbalance = 0.9;
  std::vector<int> inlets;
  for (int patch = 0; patch < count_of(problem.patch_names); ++patch) {
    const Type type = problem.boundary(problem.patch_names[patch]).type;
    const bool is_obstacle = problem.mesh == nullptr && patch >= 2 * problem.dimension;
    if (type == Type::kOpen || (type == Type::kInflow && is_obstacle)) return;
    if (type == Type::kInflow) inlets.push_back(patch);
  }
  if (inlets.empty() || problem.boundary("default").type == Type::kOpen) return;

  std::array<double, kBoundaryTimes + 1> net{}, gross{};
  for (const int patch : inlets) {
    const std::string& name = problem.patch_names[patch];
    const problem::VectorFormula velocity = problem.boundary(name).velocity;
    const std::vector<Spot> spots =
        problem.mesh != nullptr
            ? spots_on_patch(name, 1 + kSpots / count_of(inlets), problem)
            : spots_on_side(patch, static_cast<int>(std::pow(kSpots, 1.0 / (problem.dimension - 1))),
                            problem);
    for (int sample = 0; sample <= kBoundaryTimes; ++sample) {
      for (const Spot& spot : spots) {
        const double outflow =
            dot(velocity.at(spot.position, sample_time(problem, sample, kBoundaryTimes)), spot.area);
        net[sample] += outflow;
        gross[sample] += std::abs(outflow);
      }
    }
  }
  const auto worst = std::ranges::max_element(gross) - gross.begin();
  if (std::abs(net[worst]) <= kMostImbalance * gross[worst]) return;
  diagnostics.error(boundary_key(problem.patch_names[inlets[0]], problem),
                    net[worst] < 0 ? "the inflow has no way out, and the fluids are incompressible"
                                   : "nothing can replace what is drawn off here",
                    "give another boundary type: open");
}

// What moves must start where the case draws it.
void check_starts(Values& values, const problem::Problem& problem) {
  const auto check = [&](const problem::VectorFormula& motion, const Point& place, double scale,
                         const std::string& key) {
    motion.at(place, problem.schedule.end);
    if (norm(motion.at(place, 0)) <= 1e-9 * scale) return;
    values.diagnostics.error(key, "this must be zero at t = 0", "subtract its first value, as in cos(t) - 1");
  };
  const geometry::Bounds box{problem.box.lower, problem.box.upper};
  for (int patch = 0; patch < count_of(problem.patch_names); ++patch) {
    const std::string& name = problem.patch_names[patch];
    const problem::VectorFormula displacement = problem.boundary(name).displacement;
    if (displacement.components.empty() || values.diagnostics.has_errors()) continue;
    const Point place = problem.mesh != nullptr         ? spots_on_patch(name, 1, problem)[0].position
                        : patch < 2 * problem.dimension ? spots_on_side(patch, 3, problem)[0].position
                                                        : box.middle();
    check(displacement, place, box.diagonal(), child_key(boundary_key(name, problem), "displacement"));
  }
  for (const problem::Body& body : problem.bodies) {
    check(body.displacement, {}, box.diagonal(), child_key(child_key("bodies", body.name), "displacement"));
    check(body.rotation, {}, 1, child_key(child_key("bodies", body.name), "rotation"));
  }
}

// Only for a plain box of modest size, whose nodes are known here. The worker does the same for any mesh.
void check_regions_have_nodes(Values& values, const problem::Problem& problem) {
  constexpr double kMostNodeTests = 300'000;
  if (problem.mesh != nullptr || problem.layout ||
      problem.size.nodes * count_of(problem.regions) > kMostNodeTests)
    return;
  for (int i = 0; i < count_of(problem.regions); ++i) {
    const problem::Region& region = problem.regions[i];
    bool is_empty = problem.materials[region.material].is_fluid();
    for_lattice(problem, std::numeric_limits<int>::max(),
                [&](const Point& point) { return is_empty = is_empty && !region.contains(point); });
    if (!is_empty) continue;
    values.diagnostics.error(
        item_key("regions", i),
        "this region of " + problem.materials[region.material].name + " holds no nodes",
        "it lies outside the domain or is thinner than an element; move it, or use smaller elements");
  }
}

}  // namespace

void check_samples(const v1::Case& message, Values& values, problem::Problem& problem) {
  Diagnostics& diagnostics = values.diagnostics;
  try {
    find_vertical(problem);
    sample_regions(message, values, problem);
    if (problem.mesh == nullptr) sample_sides(problem, diagnostics);
    if (problem.has_moving_mesh()) {
      check_starts(values, problem);
      check_regions_have_nodes(values, problem);
    } else if (problem.solves_flow()) {
      check_way_out(diagnostics, problem);
    }
  } catch (const problem::FormulaError& error) {
    values.refuse(error);
  }
}

}  // namespace pfem::cases
