#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "solver/case/checks.h"
#include "solver/case/grain_sizes.h"
#include "solver/case/zones.h"

namespace pfem::cases {
namespace {

constexpr int kMostKinds = 16;
constexpr double kMostGrains = 1e8;
constexpr double kLeastRestitution = 0.05;
// In element sizes. Drag stands for the flow round a grain, which a finer mesh would resolve.
constexpr double kLargestGrain = 2;
// No random packing of like grains is denser, in 2D and in 3D. Fills reach a little less.
constexpr std::array kDensest = {0.84, 0.64};

// In m: that of the coarsest elements, or the mean in a mesh from a file.
double element_size(const problem::Problem& problem) {
  if (problem.layout) return problem.layout->element_size;
  double volume = problem.dimension == 2 ? 2 : 6;
  for (int axis = 0; axis < problem.dimension; ++axis)
    volume *= problem.box.upper[axis] - problem.box.lower[axis];
  return std::pow(volume / problem.size.elements, 1.0 / problem.dimension);
}

void check_fit(const problem::GrainKind& kind, const std::string& key, Values& values,
               const problem::Problem& problem) {
  const double diameter = kind.diameters.back(), size = element_size(problem);
  if (problem.fluid_count() > 0 && diameter > 1.001 * kLargestGrain * size) {
    return values.diagnostics.error(
        key,
        absl::StrFormat("grains of up to %.3g m are too large for elements of %.3g m to treat by drag",
                        diameter, size),
        absl::StrFormat("use an element_size of %.3g or more, or make them bodies on a moving mesh",
                        1.005 * diameter / kLargestGrain));
  }
  for (int axis = 0; axis < problem.dimension; ++axis) {
    const bool is_periodic =
        problem.mesh == nullptr &&
        problem.boundary(problem.patch_names[2L * axis]).type == problem::Boundary::Type::kPeriodic;
    // Or a grain would touch two images of another.
    if (problem.box.upper[axis] - problem.box.lower[axis] >= (is_periodic ? 3 : 1) * diameter) continue;
    return values.diagnostics.error(
        key,
        absl::StrCat("the domain must be at least ", is_periodic ? "three grains" : "one grain",
                     " wide along ", std::string(1, "xyz"[axis])),
        "give the diameter in metres, or widen the domain");
  }
}

problem::GrainKind::Fill check_fill(const v1::Grains::Fill& given, const problem::GrainKind& kind,
                                    const std::string& key, Values& values, const problem::Problem& problem) {
  if (given.has_count() == given.has_solid_fraction())
    values.diagnostics.error(key, "a fill needs exactly one of count and solid_fraction",
                             "write count: 1000, say");
  const std::string amount_key = child_key(key, given.has_count() ? "count" : "solid_fraction");
  const double amount = values
                            .optional_positive(given.has_count() || given.has_solid_fraction(),
                                               given.has_count() ? given.count() : given.solid_fraction(),
                                               amount_key, given.has_count() ? "1000" : "0.3")
                            .value_or(0);
  problem::GrainKind::Fill fill{check_zone(given.shape(), key, values, problem)};
  if (values.diagnostics.has_errors()) return fill;
  const double full = fill.zone.volume / kind.mean_volume(problem.dimension),
               count = given.has_count() ? amount : std::round(amount * full),
               densest = kDensest[problem.dimension - 2];
  // Only the centres need lie in the shape, which counts for much if it is small.
  double roominess = 1;
  for (int axis = 0; axis < problem.dimension && given.has_count(); ++axis) {
    const double length = fill.zone.bounds.upper[axis] - fill.zone.bounds.lower[axis];
    roominess *=
        std::min(length + kind.diameters.back(), problem.box.upper[axis] - problem.box.lower[axis]) / length;
  }
  if (count > std::max(1.0, densest * roominess * full)) {
    values.diagnostics.error(
        amount_key,
        absl::StrFormat(
            "%.0f grains cannot fit: they would take %.0f%% of the shape, and a random packing takes "
            "under %.0f%%",
            count, 100 * count / full, 100 * densest),
        absl::StrFormat("use a count of %.0f or a solid_fraction of %.2f, or enlarge the shape",
                        0.85 * densest * full, 0.85 * densest));
  } else if (count < 1 || count > kMostGrains) {
    values.diagnostics.error(amount_key,
                             absl::StrFormat("this makes %.3g grains; the limits are 1 and %.0f",
                                             amount * (given.has_count() ? 1 : full), kMostGrains),
                             "check the diameter, which is in metres");
  } else {
    fill.count = static_cast<Index>(count);
  }
  return fill;
}

problem::GrainKind::Injector check_injector(const v1::Grains::Injector& given, const problem::GrainKind& kind,
                                            const std::string& key, Values& values,
                                            const problem::Problem& problem) {
  problem::GrainKind::Injector injector{check_zone(given.shape(), key, values, problem)};
  injector.velocity = values.vector(given.velocity(), child_key(key, "velocity"));
  if (given.has_rate() == given.has_mass_rate()) {
    values.diagnostics.error(key, "an injector needs exactly one of rate and mass_rate",
                             "write rate: 100, say");
  } else if (given.has_rate()) {
    injector.rate = values.history(given.rate(), child_key(key, "rate"));
  } else {
    injector.rate = values.history(given.mass_rate(), child_key(key, "mass_rate"));
    injector.rate.function = [mass_rate = injector.rate,
                              mass = kind.density * kind.mean_volume(problem.dimension)](
                                 const Point& point, double time) { return mass_rate(point, time) / mass; };
  }
  return injector;
}

void check_contacts(const v1::Grains& given, const std::string& key, Values& values,
                    problem::GrainKind& kind) {
  Diagnostics& diagnostics = values.diagnostics;
  if (given.has_restitution()) kind.restitution = given.restitution();
  if (!(kind.restitution >= 0 && kind.restitution <= 1)) {
    diagnostics.error(child_key(key, "restitution"), "must lie between 0 and 1",
                      "give the speed of rebound over that of impact, such as 0.5");
  } else if (kind.restitution < kLeastRestitution) {
    diagnostics.warning(
        child_key(key, "restitution"),
        absl::StrCat("a dashpot cannot take all the rebound, so this counts as ", kLeastRestitution),
        "write that, or 0.3 for longer sub-steps");
    kind.restitution = kLeastRestitution;
  }
  if (given.has_friction())
    kind.friction = values.zero_or_more(given.friction(), child_key(key, "friction"), "0.3");
  kind.stiffness =
      values.optional_positive(given.has_stiffness(), given.stiffness(), child_key(key, "stiffness"), "1e4")
          .value_or(0);
  kind.cohesion = values.zero_or_more(given.cohesion(), child_key(key, "cohesion"), "1000");
  if (!v1::Grains::Scale_IsValid(given.scale()))
    diagnostics.error(child_key(key, "scale"), "unknown scale", "use macro or micro");
  kind.is_micro = given.scale() == v1::Grains::MICRO;
  if (kind.is_micro && given.friction() > 0) {
    diagnostics.warning(child_key(key, "friction"), "micro grains have no friction, so this does nothing",
                        "remove it, or use scale: macro");
  }
  if (kind.is_micro && kind.cohesion > 0) {
    diagnostics.error(child_key(key, "cohesion"), "micro grains have no bonds",
                      "remove it, or use scale: macro");
  }
}

problem::GrainKind check_kind(const v1::Grains& given, const std::string& key, Values& values,
                              const problem::Problem& problem) {
  Diagnostics& diagnostics = values.diagnostics;
  problem::GrainKind kind{given.name(), check_diameters(given, key, values)};
  kind.density = values.positive(given.has_density(), given.density(), child_key(key, "density"), "2650");
  check_contacts(given, key, values, kind);
  if (!diagnostics.has_errors())
    check_fit(kind, child_key(key, given.has_diameter() ? "diameter" : "sieves"), values, problem);
  kind.velocity = values.vector(given.velocity(), child_key(key, "velocity"));
  kind.spin = values.spin(given.spin(), child_key(key, "spin"));
  const auto is_open = open_space(problem);
  for (int i = 0; i < given.positions_size() && !diagnostics.is_full(); ++i) {
    const std::string position_key = item_key(child_key(key, "positions"), i);
    kind.positions.push_back(values.point(given.positions(i).coordinates(), position_key));
    if (diagnostics.has_errors() || is_open(kind.positions.back())) continue;
    diagnostics.error(position_key, "this lies outside the domain, or in an obstacle, a body or a bed",
                      "give the grain's centre, in metres");
  }
  if (given.has_fill()) kind.fill = check_fill(given.fill(), kind, child_key(key, "fill"), values, problem);
  if (given.has_inject())
    kind.injector = check_injector(given.inject(), kind, child_key(key, "inject"), values, problem);
  if (given.positions().empty() && !given.has_fill() && !given.has_inject())
    diagnostics.error(key, "nothing says where these grains are", "add positions, fill or inject");
  return kind;
}

}  // namespace

void check_grains(const v1::Case& message, Values& values, problem::Problem& problem) {
  Diagnostics& diagnostics = values.diagnostics;
  if (message.grains_size() > kMostKinds)
    return diagnostics.error("grains", absl::StrCat("the limit is ", kMostKinds, " kinds"),
                             "use fewer, with a spread");
  std::set<std::string> names;
  for (const problem::GrainKind& shed : problem.grains) {
    names.insert(shed.name);
    if (!diagnostics.has_errors())
      check_fit(shed, child_key(child_key("materials", shed.name), "erosion.diameter"), values, problem);
  }
  try {
    for (const v1::Grains& given : message.grains()) {
      const std::string key = child_key("grains", given.name());
      values.name(given.name(), key, names);
      problem.grains.push_back({given.name(), {1}});
      problem.grains.back() = check_kind(given, key, values, problem);
    }
  } catch (const problem::FormulaError& error) {
    values.refuse(error);
  }
  if (problem.grains.empty()) return;
  const auto refuse_if = [&](bool is_given, const char* what, const char* remedy) {
    if (is_given)
      diagnostics.error(message.grains().empty() ? "materials" : "grains",
                        absl::StrCat("grains cannot go with ", what), remedy);
  };
  refuse_if(problem.solid_count() > 0, "elastic solids", "make the solids obstacles, or bodies");
  refuse_if(!problem.solves_flow(), "a prescribed velocity", "give a fluid and its boundaries instead");
  refuse_if(!problem.numerics.inertia, "a flow without inertia", "remove numerics.inertia");
}

double most_grains(const problem::Problem& problem) {
  constexpr int kTimes = 101;
  double room = 1, sum = 0;
  for (int axis = 0; axis < problem.dimension; ++axis)
    room *= problem.box.upper[axis] - problem.box.lower[axis];
  for (const problem::GrainKind& kind : problem.grains) {
    // A bed is taken to shed a hundredth of the domain at a time.
    const double full = room / kind.mean_volume(problem.dimension);
    double later = kind.is_shed ? full / 100 : 0;
    for (int sample = 0; sample < kTimes && kind.injector; ++sample)
      later += std::max(0.0, kind.injector->rate(Point{}, (sample + 0.5) / kTimes * problem.schedule.end)) *
               problem.schedule.end / kTimes;
    sum += count_of(kind.positions) + (kind.fill ? kind.fill->count : 0) +
           std::min(later, kDensest[problem.dimension - 2] * full);
  }
  return std::min(sum, 1e12);
}

}  // namespace pfem::cases
