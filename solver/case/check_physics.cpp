#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "solver/case/checks.h"
#include "solver/case/shapes.h"
#include "solver/problem/simulation.h"

namespace pfem::cases {
namespace {

using problem::kMostSteps;
constexpr double kMostSnapshots = 10'000;
constexpr int kMostRegions = 1000;
constexpr int kMostScalars = 16;

void check_regions(const List<v1::Region>& regions, Values& values, problem::Problem& problem) {
  if (regions.empty() || regions.size() > kMostRegions) {
    return values.diagnostics.error("regions", absl::StrCat("a case needs 1 to ", kMostRegions, " regions"),
                                    "start with `- material: NAME`, which fills the domain");
  }
  for (int i = 0; i < regions.size(); ++i) {
    const std::string key = item_key("regions", i);
    problem.regions.push_back({values.material(regions[i].material(), problem, child_key(key, "material")),
                               check_shape(regions[i].shape(), key, values, problem.mesh),
                               values.vector(regions[i].velocity(), child_key(key, "velocity"))});
  }
}

void check_tensions(const List<v1::SurfaceTension>& tensions, Values& values, problem::Problem& problem) {
  for (int i = 0; i < tensions.size() && !values.diagnostics.is_full(); ++i) {
    const std::string key = item_key("surface_tension", i);
    const std::string pair_key = child_key(key, "between");
    const List<std::string>& names = tensions[i].between();
    if (names.size() != 2 || names[0] == names[1]) {
      values.diagnostics.error(pair_key, "expected two different materials", "write between: [water, air]");
      continue;
    }
    const int errors = values.diagnostics.error_count();
    problem::SurfaceTension tension;
    for (int side = 0; side < 2; ++side) {
      tension.between[side] = values.fluid(names[side], problem, item_key(pair_key, side));
    }
    std::ranges::sort(tension.between);
    if (values.diagnostics.error_count() == errors &&
        std::ranges::count(problem.tensions, tension.between, &problem::SurfaceTension::between) > 0) {
      values.diagnostics.error(pair_key, "this pair is listed twice", "remove one");
    }
    const std::string coefficient_key = child_key(key, "coefficient");
    tension.coefficient = tensions[i].has_coefficient()
                              ? values.zero_or_more(tensions[i].coefficient(), coefficient_key, "0.072")
                              : values.positive(false, 0, coefficient_key, "0.072");
    problem.tensions.push_back(tension);
  }
  std::erase_if(problem.tensions, [](const auto& tension) { return tension.coefficient == 0; });
}

// It would hide another array of the snapshots, or another column of a monitor.
bool is_taken_by_output(const std::string& name) {
  constexpr std::array kTaken = {
      "velocity",  "speed",        "pressure",  "density", "viscosity",      "material", "volume",
      "stress",    "displacement", "materials", "points",  "types",          "offsets",  "connectivity",
      "timevalue", "radius",       "body",      "grain",   "fluid_fraction", "facets",   "drops"};
  const std::string lower = absl::AsciiStrToLower(name);
  return std::ranges::count(kTaken, lower) > 0 || lower.starts_with("level.") ||
         lower.starts_with("velocity_") || lower.starts_with("displacement_");
}

void check_scalars(const List<v1::Scalar>& scalars, Values& values, problem::Problem& problem) {
  if (scalars.size() > kMostScalars) {
    return values.diagnostics.error("scalars", absl::StrCat("the limit is ", kMostScalars, " scalars"),
                                    "share them out over several cases");
  }
  std::set<std::string> names;
  for (const v1::Scalar& given : scalars) {
    const std::string key = child_key("scalars", given.name());
    values.name(given.name(), key, names);
    if (is_taken_by_output(given.name())) {
      values.diagnostics.error(key, quote(given.name()) + " names something else in the results",
                               "rename the scalar");
    }
    problem::Scalar& scalar = problem.scalars.emplace_back(problem::Scalar{given.name()});
    if (given.has_initial()) scalar.initial = values.formula(given.initial(), child_key(key, "initial"));
    if (given.has_source()) scalar.source = values.formula(given.source(), child_key(key, "source"));
    scalar.diffusivity = values.zero_or_more(given.diffusivity(), child_key(key, "diffusivity"), "1.4e-7");
    scalar.decay = values.zero_or_more(given.decay(), child_key(key, "decay"), "0.1");
    if (!given.has_buoyancy()) continue;
    const v1::Scalar::Buoyancy& buoyancy = given.buoyancy();
    const std::string expansion_key = child_key(key, "buoyancy.expansion");
    scalar.expansion = buoyancy.has_expansion()
                           ? *values.optional_finite(true, buoyancy.expansion(), expansion_key)
                           : values.positive(false, 0, expansion_key, "2e-4");
    scalar.reference =
        *values.optional_finite(true, buoyancy.reference(), child_key(key, "buoyancy.reference"));
    if (problem.gravity.components.empty() || !problem.solves_flow()) {
      values.diagnostics.warning(child_key(key, "buoyancy"),
                                 "this does nothing without gravity, or in a prescribed velocity",
                                 "remove it");
    }
  }
}

void check_schedule(const v1::Case& message, Values& values, problem::Schedule& schedule) {
  const v1::Time& time = message.time();
  const int errors = values.diagnostics.error_count();
  schedule.end = values.positive(time.has_end(), time.end(), "time.end", "2");
  const bool knows_end = values.diagnostics.error_count() == errors;
  const auto interval = [&](bool present, double value, const std::string& key, double most,
                            const char* what) {
    const std::optional<double> result = values.optional_positive(present, value, key, "0.01");
    if (knows_end && result && schedule.end / *result > most) {
      values.diagnostics.error(
          key, absl::StrFormat("this makes %.3g %s; the limit is %.0f", schedule.end / *result, what, most),
          absl::StrCat("use ", schedule.end / most, " or more"));
    }
    return result;
  };
  schedule.fixed_step = interval(time.has_step(), time.step(), "time.step", kMostSteps, "steps");
  schedule.max_step = interval(time.has_max_step(), time.max_step(), "time.max_step", kMostSteps, "steps");
  schedule.snapshot_every = interval(message.output().has_every(), message.output().every(), "output.every",
                                     kMostSnapshots, "snapshots");
  schedule.courant = values.optional_positive(time.has_courant(), time.courant(), "time.courant", "5")
                         .value_or(schedule.courant);
  if (time.has_step() && (time.has_courant() || time.has_max_step())) {
    values.diagnostics.warning("time.step", "a fixed step overrides courant and max_step",
                               "remove one or the other");
  }
}

void check_numerics(const v1::Case& message, Values& values, problem::Numerics& numerics) {
  using Numerics = problem::Numerics;
  constexpr int kFewestTracers = 3;
  constexpr int kMostTracers = 32;
  const v1::Numerics& given = message.numerics();
  Diagnostics& diagnostics = values.diagnostics;
  if (!v1::Numerics::Convection_IsValid(given.convection())) {
    diagnostics.error("numerics.convection", "unknown convection", "use tracers");
  }
  if (!v1::Numerics::Projection_IsValid(given.projection())) {
    diagnostics.error("numerics.projection", "unknown projection", "use linear");
  }
  if (given.convection() == v1::Numerics::EULERIAN) numerics.convection = Numerics::Convection::kEulerian;
  if (given.convection() == v1::Numerics::CHARACTERISTICS) {
    numerics.convection = Numerics::Convection::kCharacteristics;
  }
  if (numerics.convection != Numerics::Convection::kTracers && message.scalars().empty()) {
    diagnostics.warning("numerics.convection", "this is for scalars only, and the case has none",
                        "remove it");
  }
  if (given.projection() == v1::Numerics::WENDLAND) numerics.kernel = Numerics::Kernel::kWendland;
  numerics.smagorinsky = values.zero_or_more(given.smagorinsky(), "numerics.smagorinsky", "0.17");
  if (numerics.smagorinsky > 1)
    diagnostics.error("numerics.smagorinsky", "must be at most 1", "use 0.1 to 0.2");
  if (!v1::Numerics::Coupling_IsValid(given.coupling()))
    diagnostics.error("numerics.coupling", "unknown coupling", "use immersed");
  numerics.has_nodal_grains = given.coupling() == v1::Numerics::NODAL;
  numerics.inertia = !given.has_inertia() || given.inertia();
  if (!given.has_tracers_per_cell()) return;
  numerics.tracers_per_cell = given.tracers_per_cell();
  if (numerics.tracers_per_cell < kFewestTracers || numerics.tracers_per_cell > kMostTracers) {
    diagnostics.error("numerics.tracers_per_cell",
                      absl::StrCat("must lie between ", kFewestTracers, " and ", kMostTracers),
                      "remove it to take the default");
  }
}

}  // namespace

void check_physics(const v1::Case& message, Values& values, problem::Problem& problem) {
  problem.gravity = values.vector(message.gravity(), "gravity", false);
  problem.prescribed_velocity = values.vector(message.prescribed_velocity(), "prescribed_velocity");
  check_numerics(message, values, problem.numerics);
  // An inflow may bring all the fluid.
  const bool is_fed = problem.has_moving_mesh() &&
                      std::ranges::count(message.boundaries(), v1::Boundary::INFLOW, &v1::Boundary::type) > 0;
  if (!message.prescribed_velocity().empty() && message.materials().empty() && message.regions().empty()) {
    problem.materials = {{"fluid", 1}};
    problem.regions = {{0, [](const Point&) { return true; }}};
  } else if ((message.bodies().empty() && message.grains().empty()) || !message.materials().empty() ||
             !message.regions().empty()) {
    check_materials(message.materials(), values, problem);
    if (!is_fed || !message.regions().empty()) check_regions(message.regions(), values, problem);
  }
  check_tensions(message.surface_tension(), values, problem);
  check_scalars(message.scalars(), values, problem);
  check_schedule(message, values, problem.schedule);
}

v1::CaseSize check_size(const problem::Problem& problem, std::int64_t memory_limit, Values& values) {
  constexpr std::int64_t kGrainBytes = 1100;
  Diagnostics& diagnostics = values.diagnostics;
  // Peaks measured on splashing flows: the program itself with any Gmsh, and by element the mesh with its
  // solvers, and each tracer.
  const std::int64_t program_bytes = problem.layout ? 110'000'000 : 30'000'000;
  // With solids in a fifth of the elements.
  const std::int64_t coupled_bytes = !problem.needs_coupling()   ? 0
                                     : problem.solid_count() > 0 ? 600 * problem.dimension
                                                                 : 700;
  const std::int64_t element_bytes =
      (problem.dimension == 2 ? 650 : 600) + 250 * count_of(problem.scalars) + coupled_bytes;
  const std::int64_t tracer_bytes = (problem.dimension == 2 ? 110 : 170) + 50 * count_of(problem.scalars);

  const auto elements = static_cast<std::int64_t>(problem.size.elements);
  v1::CaseSize size;
  size.set_dimension(problem.dimension);
  size.set_nodes(static_cast<std::int64_t>(problem.size.nodes));
  size.set_elements(elements);
  try {
    size.set_grains(static_cast<std::int64_t>(most_grains(problem)));
  } catch (const problem::FormulaError& error) {
    values.refuse(error);
  }
  // A moving mesh may come to fill the domain.
  const std::int64_t moving_bytes = 1500 + (problem.solid_count() > 0 ? coupled_bytes : 0);
  size.set_memory_bytes(program_bytes + kGrainBytes * size.grains() +
                        elements * (problem.has_moving_mesh()
                                        ? moving_bytes
                                        : element_bytes + problem.numerics.tracers_per_cell * tracer_bytes));
  // A cell may hold twice its nominal tracers, and they are numbered with 32 bits.
  const auto numbering = static_cast<double>(2 * elements * problem.numerics.tracers_per_cell) /
                         std::numeric_limits<Index>::max();
  const double excess = static_cast<double>(size.memory_bytes()) / static_cast<double>(memory_limit);
  if (excess > 1 && 2 * kGrainBytes * size.grains() > size.memory_bytes()) {
    diagnostics.error("grains",
                      absl::StrFormat("%d grains need about %.1f GB, and this server has %.1f GB",
                                      size.grains(), static_cast<double>(size.memory_bytes()) / 1e9,
                                      static_cast<double>(memory_limit) / 1e9),
                      "use fewer, or larger ones");
  } else if (excess > 1) {
    diagnostics.error(
        problem.mesh != nullptr ? "domain.mesh" : "domain.element_size",
        absl::StrFormat("the mesh of %d elements needs about %.1f GB, and this server has %.1f GB", elements,
                        static_cast<double>(size.memory_bytes()) / 1e9,
                        static_cast<double>(memory_limit) / 1e9),
        absl::StrFormat("make the elements at least %.2f times larger",
                        1.05 * std::pow(excess, 1.0 / problem.dimension)));
  } else if (numbering > 1) {
    diagnostics.error("numerics.tracers_per_cell",
                      "the mesh would hold more than the limit of a billion tracers",
                      "use fewer, or larger elements");
  }
  return size;
}

}  // namespace pfem::cases
