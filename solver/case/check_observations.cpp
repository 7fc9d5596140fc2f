#include "absl/strings/str_cat.h"
#include "solver/base/describe.h"
#include "solver/base/text.h"
#include "solver/case/checks.h"
#include "solver/output/monitors.h"

namespace pfem::cases {
namespace {

using Statistic = problem::Expectation::Statistic;

constexpr int kMostMonitors = 500;
constexpr int kMostExpectations = 1000;

// The point may lie on the solid's surface, to within the digits that a user would type.
bool touches_solid(const Point& point, const problem::Problem& problem) {
  const double reach = 1e-4 * norm(problem.box.upper - problem.box.lower);
  for (int corner = 0; corner < (problem.dimension == 2 ? 9 : 27); ++corner) {
    Point near = point;
    for (int axis = 0, digits = corner; axis < problem.dimension; ++axis, digits /= 3)
      near[axis] += reach * (digits % 3 - 1);
    try {
      if (problem.solid_at(near)) return true;
    } catch (const problem::FormulaError&) {
      // A region's formula need not hold outside the domain.
    }
  }
  return false;
}

void check_inside(const problem::Monitor& monitor, const std::string& key, Values& values,
                  const problem::Problem& problem) {
  const auto& [lower, upper, divisions] = problem.box;
  const Point& point = monitor.position;
  if (geometry::Bounds{lower, upper}.distance(point) > 0) {
    return values.diagnostics.error(key, "this lies outside the domain",
                                    "choose a place between " + describe(lower, problem.dimension) + " and " +
                                        describe(upper, problem.dimension));
  }
  if (monitor.kind == problem::Monitor::Kind::kPoint && !touches_solid(point, problem)) {
    return values.diagnostics.error(key, "no solid starts here",
                                    "choose a point in a solid or on its surface, or use a probe");
  }
  if (monitor.kind == problem::Monitor::Kind::kGauge || monitor.kind == problem::Monitor::Kind::kBed ||
      problem.holds(point))
    return;
  const auto* obstacle = problem.layout ? problem.layout->obstacle_at(point) : nullptr;
  values.diagnostics.error(key,
                           obstacle != nullptr ? "this lies inside the obstacle " + quote(obstacle->name)
                                               : "this lies outside the mesh",
                           "choose a place in the fluid, or on a wall");
}

// The foot of the vertical line with these other coordinates.
Point check_plumb_line(const Numbers& numbers, const std::string& key, Values& values,
                       const problem::Problem& problem) {
  const Point horizontal = values.point(numbers, key, problem.dimension - 1);
  Point foot = problem.box.lower;
  for (int axis = 0, next = 0; axis < problem.dimension; ++axis) {
    if (axis != problem.vertical_axis) foot[axis] = horizontal[next++];
  }
  return foot;
}

problem::Monitor check_monitor(const v1::Monitor& given, const std::string& key, Values& values,
                               const problem::Problem& problem) {
  problem::Monitor monitor;
  monitor.name = given.name();
  std::string position_key;
  if (given.has_material()) {
    monitor.material = values.material(given.material(), problem, child_key(key, "material"));
  } else if (given.has_probe()) {
    monitor.kind = problem::Monitor::Kind::kProbe;
    position_key = child_key(key, "probe");
    monitor.position = values.point(given.probe().coordinates(), position_key);
  } else if (given.has_point()) {
    monitor.kind = problem::Monitor::Kind::kPoint;
    position_key = child_key(key, "point");
    monitor.position = values.point(given.point().coordinates(), position_key);
  } else if (given.has_gauge()) {
    monitor.kind = problem::Monitor::Kind::kGauge;
    monitor.material = values.material(given.gauge().material(), problem, child_key(key, "gauge.material"));
    position_key = child_key(key, "gauge.at");
    monitor.position = check_plumb_line(given.gauge().at(), position_key, values, problem);
  } else if (given.has_bed()) {
    monitor.kind = problem::Monitor::Kind::kBed;
    position_key = child_key(key, "bed");
    monitor.position = check_plumb_line(given.bed().coordinates(), position_key, values, problem);
    if (!problem.bed())
      values.diagnostics.error(position_key, "the case has no bed", "give a material its erosion");
  } else if (given.has_grains()) {
    monitor.kind = problem::Monitor::Kind::kGrains;
    monitor.grains = values.grains(given.grains(), problem, child_key(key, "grains"));
  } else if (given.has_force()) {
    monitor.kind = problem::Monitor::Kind::kForce;
    monitor.patch = values.patch(given.force(), problem, child_key(key, "force"));
    if (!problem.solves_flow()) {
      values.diagnostics.error(child_key(key, "force"), "a prescribed velocity has no forces",
                               "remove the monitor");
    }
  } else if (given.has_flux()) {
    monitor.kind = problem::Monitor::Kind::kFlux;
    monitor.patch = values.patch(given.flux(), problem, child_key(key, "flux"));
  } else if (given.has_body()) {
    monitor.kind = problem::Monitor::Kind::kBody;
    monitor.body = values.body(given.body(), problem, child_key(key, "body"));
  } else if (given.has_scalar()) {
    monitor.kind = problem::Monitor::Kind::kScalar;
    monitor.scalar = values.scalar(given.scalar().name(), problem, child_key(key, "scalar.name"));
    if (given.scalar().has_exact())
      monitor.exact = values.formula(given.scalar().exact(), child_key(key, "scalar.exact"));
  } else {
    values.diagnostics.error(
        key, "this monitor has no kind",
        "give it one of: material, probe, point, gauge, force, flux, scalar, body, grains, bed");
  }
  // After other errors the domain or the position may be a stand-in.
  if (!position_key.empty() && !values.diagnostics.has_errors()) {
    check_inside(monitor, position_key, values, problem);
  }
  return monitor;
}

void check_taking(const v1::Expectation& given, const std::string& key, Values& values, double end,
                  problem::Expectation& expectation) {
  constexpr std::array kStatistics = {Statistic::kFinal,     Statistic::kFinal, Statistic::kMin,
                                      Statistic::kMax,       Statistic::kMean,  Statistic::kAmplitude,
                                      Statistic::kFrequency, Statistic::kDrift};
  static_assert(kStatistics.size() == v1::Expectation::Statistic_ARRAYSIZE);
  if (!v1::Expectation::Statistic_IsValid(given.statistic())) {
    return values.diagnostics.error(child_key(key, "statistic"), "unknown statistic", "use one such as max");
  }
  const auto moment = [&](bool present, double value, const char* name) {
    const std::optional<double> time = values.optional_finite(present, value, child_key(key, name));
    if (time && (*time < 0 || *time > end) && !values.diagnostics.has_errors()) {
      values.diagnostics.warning(
          child_key(key, name),
          absl::StrCat(*time, " s is outside the run, so this expectation will be missed"),
          absl::StrCat("choose a time up to time.end, ", end, " s"));
    }
    return time;
  };
  expectation.statistic = kStatistics[given.statistic()];
  expectation.from = moment(given.has_from(), given.from(), "from");
  expectation.to = moment(given.has_to(), given.to(), "to");
  if (given.has_at()) {
    if (given.has_from() || given.has_to() || given.statistic() != v1::Expectation::STATISTIC_UNSPECIFIED) {
      values.diagnostics.error(child_key(key, "at"), "`at` cannot go with statistic, from or to",
                               "keep one or the other");
    }
    expectation.statistic = Statistic::kAt;
    expectation.to = moment(true, given.at(), "at");
  } else if (given.has_from() && given.has_to() && given.from() >= given.to()) {
    values.diagnostics.error(child_key(key, "to"), "must be later than `from`", "swap them, or use `at`");
  }
}

void check_test(const v1::Expectation& given, const std::string& key, Values& values,
                problem::Expectation& expectation) {
  Diagnostics& diagnostics = values.diagnostics;
  expectation.value = values.optional_finite(given.has_value(), given.value(), child_key(key, "value"));
  expectation.below = values.optional_finite(given.has_below(), given.below(), child_key(key, "below"));
  expectation.above = values.optional_finite(given.has_above(), given.above(), child_key(key, "above"));
  if (given.has_value() == (given.has_below() || given.has_above()) ||
      given.has_value() != given.has_tolerance()) {
    return diagnostics.error(key, "an expectation needs exactly one kind of test",
                             "give `value` with `tolerance`, or else `below` or `above`");
  }
  if (given.has_below() && given.has_above() && given.below() <= given.above()) {
    return diagnostics.error(child_key(key, "below"), "nothing is both below this and above the other",
                             "swap them");
  }
  if (!given.has_tolerance()) return;
  std::string_view text = given.tolerance();
  const bool relative = text.ends_with('%');
  text.remove_suffix(relative ? 1 : 0);
  const std::optional<double> tolerance = parse_number(text);
  if (!tolerance || *tolerance < 0) {
    return diagnostics.error(child_key(key, "tolerance"), quote(given.tolerance()) + " is not a tolerance",
                             "write a number such as 0.01, or a share such as 3%");
  }
  expectation.tolerance = relative ? *tolerance / 100 * std::abs(given.value()) : *tolerance;
}

}  // namespace

void check_observations(const v1::Case& message, Values& values, problem::Problem& problem) {
  if (message.monitors_size() > kMostMonitors || message.expect_size() > kMostExpectations) {
    return values.diagnostics.error(
        message.monitors_size() > kMostMonitors ? "monitors" : "expect",
        absl::StrCat("the limits are ", kMostMonitors, " monitors and ", kMostExpectations, " expectations"),
        "read further values from the snapshots");
  }
  std::set<std::string> names;
  for (const v1::Monitor& monitor : message.monitors()) {
    const std::string key = child_key("monitors", monitor.name());
    values.name(monitor.name(), key, names);
    problem.monitors.push_back(check_monitor(monitor, key, values, problem));
  }

  const std::vector<std::string> columns = output::column_names(problem);
  for (int i = 0; i < message.expect_size() && !values.diagnostics.is_full(); ++i) {
    const v1::Expectation& given = message.expect(i);
    const std::string key = item_key("expect", i);
    if (std::ranges::count(columns, given.of()) == 0) {
      values.diagnostics.error(
          child_key(key, "of"),
          given.of().empty() ? "this key is required" : "no monitor gives the column " + quote(given.of()),
          columns.empty() ? "add a monitor first" : suggest(given.of(), columns));
    }
    problem::Expectation& expectation = problem.expectations.emplace_back();
    expectation.column = given.of();
    check_taking(given, key, values, problem.schedule.end, expectation);
    check_test(given, key, values, expectation);
  }
}

}  // namespace pfem::cases
