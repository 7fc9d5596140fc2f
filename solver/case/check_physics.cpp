#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "solver/case/checks.h"
#include "solver/case/shapes.h"
#include "solver/problem/simulation.h"

namespace pfem::cases {
namespace {

using problem::kMostSteps;
constexpr double kMostSnapshots = 10'000;
constexpr int kMostRegions = 1000;
constexpr double kGreatestDensityRatio = 1e6;

void check_materials(const List<v1::Material>& materials, Values& values, problem::Problem& problem) {
  if (materials.empty() || materials.size() > problem::kMaxMaterials) {
    return values.diagnostics.error("materials",
                                    absl::StrCat("a case needs 1 to ", problem::kMaxMaterials, " materials"),
                                    "write each as water: {density: 1000, viscosity: 0.001}");
  }
  const int errors = values.diagnostics.error_count();
  std::set<std::string> names;
  for (const v1::Material& material : materials) {
    const std::string key = child_key("materials", material.name());
    values.name(material.name(), key, names);
    const bool inviscid = material.has_viscosity() && material.viscosity() == 0;
    problem.materials.push_back(
        {material.name(),
         values.positive(material.has_density(), material.density(), child_key(key, "density"), "1000"),
         inviscid ? 0
                  : values.positive(material.has_viscosity(), material.viscosity(),
                                    child_key(key, "viscosity"), "0.001")});
  }
  if (values.diagnostics.error_count() > errors) return;
  const auto [light, heavy] = std::ranges::minmax(problem.materials, {}, &problem::Material::density);
  if (heavy.density > kGreatestDensityRatio * light.density) {
    values.diagnostics.error(
        child_key("materials", light.name) + ".density",
        absl::StrCat("the densities differ by more than the limit of ", kGreatestDensityRatio, " times"),
        absl::StrCat("use ", heavy.density / 1000, ", which already acts as empty space"));
  }
}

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

// A name in another letter case will do, unless that is a name too.
std::string check_patch(const std::string& given, const std::string& key, Values& values,
                        const problem::Problem& problem) {
  constexpr std::size_t kMostListed = 40;
  std::vector<std::string> known = problem.patch_names;
  known.emplace_back("default");
  if (std::ranges::count(known, given) > 0) return given;
  for (const std::string& name : known) {
    if (absl::EqualsIgnoreCase(name, given)) return name;
  }
  const bool is_inner = problem.mesh != nullptr && std::ranges::count(problem.mesh->patches, given,
                                                                      &geometry::NamedMesh::Patch::name) > 0;
  if (known.size() > kMostListed) known.insert(known.erase(known.begin() + kMostListed, known.end()), "...");
  values.diagnostics.error(key,
                           is_inner ? quote(given) + " lies inside the mesh, not on its boundary"
                                    : "unknown boundary " + quote(given),
                           "use one of: " + absl::StrJoin(known, ", "));
  return given;
}

void check_boundaries(const List<v1::Boundary>& boundaries, Values& values, problem::Problem& problem) {
  using Type = problem::Boundary::Type;
  for (const v1::Boundary& given : boundaries) {
    if (values.diagnostics.is_full()) return;
    const std::string key = child_key("boundaries", given.name());
    const std::string name = check_patch(given.name(), key, values, problem);
    problem::Boundary boundary;
    if (given.type() == v1::Boundary::SLIP) boundary.type = Type::kSlip;
    if (given.type() == v1::Boundary::OPEN) boundary.type = Type::kOpen;
    if (!v1::Boundary::Type_IsValid(given.type())) {
      values.diagnostics.error(child_key(key, "type"), "unknown type", "use one of: wall, slip, open");
    }
    if (!given.velocity().empty() && boundary.type != Type::kWall) {
      values.diagnostics.error(child_key(key, "velocity"), "only a wall has a velocity",
                               "remove it, or use type: wall");
    }
    if (given.has_pressure() && boundary.type != Type::kOpen) {
      values.diagnostics.error(child_key(key, "pressure"), "only an open boundary has a pressure",
                               "remove it, or use type: open");
    }
    boundary.velocity = values.vector(given.velocity(), child_key(key, "velocity"));
    if (given.has_pressure()) {
      boundary.pressure = values.formula(given.pressure(), child_key(key, "pressure"));
    }
    if (!problem.boundaries.emplace(name, boundary).second) {
      values.diagnostics.error(key, "this boundary is listed twice", "remove one");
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

void check_numerics(const v1::Case& message, Values& values, problem::Problem& problem) {
  constexpr int kFewestTracers = 3;
  constexpr int kMostTracers = 32;
  if (!v1::Case::Method_IsValid(message.method())) {
    values.diagnostics.error("method", "unknown method", "use fixed_mesh");
  }
  if (!message.numerics().has_tracers_per_cell()) return;
  problem.tracers_per_cell = message.numerics().tracers_per_cell();
  if (problem.tracers_per_cell < kFewestTracers || problem.tracers_per_cell > kMostTracers) {
    values.diagnostics.error("numerics.tracers_per_cell",
                             absl::StrCat("must lie between ", kFewestTracers, " and ", kMostTracers),
                             "remove it to take the default");
  }
}

}  // namespace

void check_physics(const v1::Case& message, Values& values, problem::Problem& problem) {
  problem.gravity = values.vector(message.gravity(), "gravity", false);
  check_materials(message.materials(), values, problem);
  check_regions(message.regions(), values, problem);
  check_boundaries(message.boundaries(), values, problem);
  check_schedule(message, values, problem.schedule);
  check_numerics(message, values, problem);
}

v1::CaseSize check_size(const problem::Problem& problem, std::int64_t memory_limit,
                        Diagnostics& diagnostics) {
  // Peaks measured on splashing flows: the program itself with any Gmsh, and by element the mesh with its
  // solvers, and each tracer.
  const std::int64_t program_bytes = problem.layout ? 110'000'000 : 30'000'000;
  const std::int64_t element_bytes = problem.dimension == 2 ? 650 : 600;
  const std::int64_t tracer_bytes = problem.dimension == 2 ? 110 : 170;

  const auto elements = static_cast<std::int64_t>(problem.size.elements);
  v1::CaseSize size;
  size.set_dimension(problem.dimension);
  size.set_nodes(static_cast<std::int64_t>(problem.size.nodes));
  size.set_elements(elements);
  size.set_memory_bytes(program_bytes + elements * (element_bytes + problem.tracers_per_cell * tracer_bytes));
  // A cell may hold twice its nominal tracers, and they are numbered with 32 bits.
  const auto numbering =
      static_cast<double>(2 * elements * problem.tracers_per_cell) / std::numeric_limits<Index>::max();
  const double excess = static_cast<double>(size.memory_bytes()) / static_cast<double>(memory_limit);
  if (excess > 1) {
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
