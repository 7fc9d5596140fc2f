#include "solver/base/describe.h"
#include "solver/case/checks.h"
#include "solver/mesh/box_mesher.h"

namespace pfem::cases {
namespace {

// Sampling is bounded, so that a check is quick for any case. The worker reports what it misses.
constexpr int kTimes = 101;
constexpr double kMostTests = 20'000;
constexpr int kPointsPerSide = 9;

// The sample times avoid round fractions of the run, where a periodic formula might always vanish.
double sample_time(const problem::Problem& problem, int sample, int samples) {
  return problem.schedule.end * sample / samples;
}

// Visits a lattice of at most `most` points per axis, just inside the box.
template <class Visit>
void for_lattice(const problem::Problem& problem, const std::array<int, 3>& most, const Visit& visit) {
  constexpr double kInset = 1e-9;
  std::array<int, 3> counts = {1, 1, 1};
  for (int axis = 0; axis < problem.dimension; ++axis) {
    counts[axis] = std::min(most[axis], problem.box.divisions[axis] + 1);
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
  const int per_axis = std::max(2, static_cast<int>(std::pow(kMostTests / cost, 1.0 / problem.dimension)));
  for_lattice(problem, {per_axis, per_axis, per_axis}, [&](const Point& point) {
    if (!is_in_domain(point, values, problem)) return true;
    const problem::Region* region = problem.region_at(point);
    if (region != nullptr) {
      region->velocity.at(point, 0);
      return true;
    }
    Point shown = point;
    for (double& coordinate : shown.values) coordinate = std::round(coordinate * 1e6) / 1e6;
    values.diagnostics.error(
        "regions", "no region covers the point " + describe(shown, problem.dimension),
        "the materials must fill the domain: start with a region that has no shape, such as air");
    return false;
  });
}

void sample_boundaries(const problem::Problem& problem, Diagnostics& diagnostics) {
  constexpr int kBoundaryTimes = 13;
  const std::vector<std::string> names = mesh::box_patch_names(problem.dimension);
  for (int patch = 0; patch < count_of(names); ++patch) {
    const problem::Boundary boundary = problem.boundary(names[patch]);
    const int axis = patch / 2;
    std::array<int, 3> most = {kPointsPerSide, kPointsPerSide, kPointsPerSide};
    most[axis] = 1;
    double fastest = 0;
    double fastest_through = 0;
    for_lattice(problem, most, [&](Point point) {
      point[axis] = patch % 2 == 0 ? problem.box.lower[axis] : problem.box.upper[axis];
      for (int sample = 0; sample <= kBoundaryTimes; ++sample) {
        const double time = sample_time(problem, sample, kBoundaryTimes);
        if (boundary.pressure) boundary.pressure(point, time);
        const Point velocity = boundary.velocity.at(point, time);
        fastest = std::max(fastest, norm(velocity));
        fastest_through = std::max(fastest_through, std::abs(velocity[axis]));
      }
      return true;
    });
    if (fastest_through > 1e-6 * fastest) {
      const std::string entry = problem.boundaries.contains(names[patch]) ? names[patch] : "default";
      diagnostics.error(
          item_key("boundaries." + entry + ".velocity", axis),
          "the wall " + names[patch] + " would move through the fluid, but it can only slide along itself",
          "set this component to 0");
    }
  }
}

}  // namespace

void check_samples(const v1::Case& message, Values& values, problem::Problem& problem) {
  Diagnostics& diagnostics = values.diagnostics;
  try {
    find_vertical(problem);
    sample_regions(message, values, problem);
    if (problem.mesh == nullptr) sample_boundaries(problem, diagnostics);
  } catch (const problem::FormulaError& error) {
    diagnostics.error(error.key, error.what(),
                      "look for a division by zero, or a root or logarithm of a negative number");
  }
}

}  // namespace pfem::cases
