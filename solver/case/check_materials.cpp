#include "absl/strings/str_cat.h"
#include "solver/case/checks.h"

namespace pfem::cases {
namespace {

// Beyond these, the iteration for the viscosity hardly converges.
constexpr double kLeastFlowIndex = 0.1, kGreatestFlowIndex = 2;
constexpr double kGreatestDensityRatio = 1e6;

void check_fluid(const v1::Material& given, const std::string& key, Values& values,
                 problem::Material& fluid) {
  const bool inviscid = given.has_viscosity() && given.viscosity() == 0;
  fluid.viscosity = inviscid ? 0
                             : values.positive(given.has_viscosity(), given.viscosity(),
                                               child_key(key, "viscosity"), "0.001");
  fluid.yield_stress = values.zero_or_more(given.yield_stress(), child_key(key, "yield_stress"), "20");
  fluid.bulk_modulus = values
                           .optional_positive(given.has_bulk_modulus(), given.bulk_modulus(),
                                              child_key(key, "bulk_modulus"), "2.2e9")
                           .value_or(fluid.bulk_modulus);
  if (given.has_flow_index()) fluid.flow_index = given.flow_index();
  if (!(fluid.flow_index >= kLeastFlowIndex && fluid.flow_index <= kGreatestFlowIndex)) {
    values.diagnostics.error(child_key(key, "flow_index"),
                             absl::StrCat("must lie between ", kLeastFlowIndex, " and ", kGreatestFlowIndex),
                             "use 1 for a Newtonian or a Bingham fluid");
  }
}

void check_elastic(const v1::Material& given, const std::string& key, Values& values,
                   problem::Material& solid) {
  for (const auto& [is_given, name] :
       {std::pair(given.has_viscosity(), "viscosity"), std::pair(given.has_yield_stress(), "yield_stress"),
        std::pair(given.has_flow_index(), "flow_index"),
        std::pair(given.has_bulk_modulus(), "bulk_modulus")}) {
    if (!is_given) continue;
    values.diagnostics.error(child_key(key, name), "this is for fluids, and elastic constants are for solids",
                             "remove one or the other");
  }
  solid.young_modulus = values.positive(given.has_young_modulus(), given.young_modulus(),
                                        child_key(key, "young_modulus"), "1.0e+6");
  solid.poisson_ratio = given.poisson_ratio();
  if (given.has_poisson_ratio() && solid.poisson_ratio > -1 && solid.poisson_ratio <= 0.5) return;
  values.diagnostics.error(
      child_key(key, "poisson_ratio"),
      given.has_poisson_ratio()
          ? "must be above -1 and at most 0.5, or deforming the solid would release energy"
          : "this key is required",
      "use 0.3 for metals, or 0.5 for rubber");
}

// Adds the kind of grains that it sheds.
problem::Erosion check_bed(const v1::Material& material, const std::string& owner, Values& values,
                           problem::Problem& problem) {
  if (material.has_viscosity() || material.has_yield_stress() || material.has_flow_index() ||
      material.has_bulk_modulus() || material.has_young_modulus() || material.has_poisson_ratio()) {
    values.diagnostics.error(owner, "a bed is rigid, and has only a density and its erosion",
                             "remove the other keys");
  }
  const v1::Erosion& given = material.erosion();
  const std::string key = child_key(owner, "erosion");
  if (problem.bed())
    values.diagnostics.error(key, "the limit is one bed", "paint the same material in several regions");
  const double angle = given.has_repose_angle() ? given.repose_angle() : 35;
  if (!(angle >= 5 && angle <= 85))
    values.diagnostics.error(child_key(key, "repose_angle"), "must lie between 5 and 85",
                             "give it in degrees, such as 35");
  problem.grains.push_back({.name = material.name(),
                            .diameters = {values.positive(given.has_diameter(), given.diameter(),
                                                          child_key(key, "diameter"), "0.01")},
                            .density = material.density(),
                            .is_shed = true});
  return {
      values.positive(given.has_critical_work(), given.critical_work(), child_key(key, "critical_work"), "1"),
      values.zero_or_more(given.critical_stress(), child_key(key, "critical_stress"), "0.5"),
      values
          .optional_positive(given.has_deposition_speed(), given.deposition_speed(),
                             child_key(key, "deposition_speed"), "0.05")
          .value_or(0),
      std::tan(angle * std::numbers::pi / 180), count_of(problem.grains) - 1};
}

}  // namespace

void check_materials(const List<v1::Material>& materials, Values& values, problem::Problem& problem) {
  Diagnostics& diagnostics = values.diagnostics;
  if (materials.empty() || materials.size() > problem::kMaxMaterials) {
    return diagnostics.error("materials",
                             absl::StrCat("a case needs 1 to ", problem::kMaxMaterials, " materials"),
                             "write each as water: {density: 1000, viscosity: 0.001}");
  }
  const int errors = diagnostics.error_count();
  std::set<std::string> names;
  for (const v1::Material& given : materials) {
    const std::string key = child_key("materials", given.name());
    values.name(given.name(), key, names);
    problem::Material& material = problem.materials.emplace_back(problem::Material{given.name()});
    material.density =
        values.positive(given.has_density(), given.density(), child_key(key, "density"), "1000");
    if (given.has_erosion()) {
      material.erosion = check_bed(given, key, values, problem);
      continue;
    }
    (given.has_young_modulus() || given.has_poisson_ratio() ? check_elastic : check_fluid)(given, key, values,
                                                                                           material);
    if (material.is_solid() && !problem.solves_flow()) {
      diagnostics.error(key, "a prescribed velocity cannot carry a solid",
                        "make it a fluid, or remove prescribed_velocity");
    } else if (!material.is_solid() && material.viscosity == 0 && !problem.numerics.inertia) {
      diagnostics.error(child_key(key, "viscosity"),
                        "without inertia, nothing but viscosity resists a fluid's motion",
                        "give it some, or remove numerics.inertia");
    }
  }
  if (diagnostics.error_count() > errors) return;
  if (problem.fluid_count() == 0 && !problem.has_moving_mesh()) {
    return diagnostics.error("materials", "solids need a fluid around them",
                             "add air: {density: 1.2, viscosity: 1.8e-5}, and paint it first");
  }
  const auto [light, heavy] = std::ranges::minmax(problem.materials, {}, &problem::Material::density);
  if (heavy.density > kGreatestDensityRatio * light.density) {
    diagnostics.error(
        child_key("materials", light.name) + ".density",
        absl::StrCat("the densities differ by more than the limit of ", kGreatestDensityRatio, " times"),
        absl::StrCat("use ", heavy.density / 1000, ", which already acts as empty space"));
  }
}

}  // namespace pfem::cases
