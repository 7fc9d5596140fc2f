#include "solver/case/checks.h"

namespace pfem::cases {

void check_method(const v1::Case& message, Diagnostics& diagnostics, problem::Problem& problem) {
  if (!v1::Case::Method_IsValid(message.method()))
    diagnostics.error("method", "unknown method", "use fixed_mesh or moving_mesh");
  // Dry grains have no use for a mesh, and need the walls and bodies that come with the moving one.
  const bool is_dry =
      message.materials().empty() && !message.grains().empty() && message.prescribed_velocity().empty();
  const bool moves = message.method() == v1::Case::MOVING_MESH || is_dry;
  if (moves) {
    problem.method = problem::Method::kMovingMesh;
    problem.schedule.courant = 1;
  }
  const auto needs_moving = [&](bool is_given, const std::string& key) {
    if (is_given && !moves)
      diagnostics.error(key, "this needs a moving mesh", "remove it, or add method: moving_mesh");
  };
  const auto needs_fixed = [&](bool is_given, const std::string& key) {
    if (is_given && moves)
      diagnostics.error(key, is_dry ? "this needs a fluid on a fixed mesh" : "this needs a fixed mesh",
                        "remove it, or use method: fixed_mesh and fill the domain");
  };
  needs_moving(!message.bodies().empty(), "bodies");
  for (const v1::Material& material : message.materials()) {
    needs_moving(material.has_erosion(), child_key(child_key("materials", material.name()), "erosion"));
    if (!material.has_bulk_modulus() || moves) continue;
    diagnostics.warning(child_key(child_key("materials", material.name()), "bulk_modulus"),
                        "on a fixed mesh fluids are incompressible, so this does nothing", "remove it");
  }
  for (const v1::Boundary& boundary : message.boundaries()) {
    const std::string key = child_key("boundaries", boundary.name());
    needs_moving(!boundary.displacement().empty(), child_key(key, "displacement"));
    needs_fixed(boundary.type() == v1::Boundary::PERIODIC && !(is_dry && message.bodies().empty()),
                child_key(key, "type"));
  }
  const v1::Numerics& numerics = message.numerics();
  needs_moving(numerics.coupling() == v1::Numerics::NODAL, "numerics.coupling");
  needs_fixed(!message.scalars().empty(), "scalars");
  needs_fixed(!message.surface_tension().empty(), "surface_tension");
  needs_fixed(!message.prescribed_velocity().empty(), "prescribed_velocity");
  needs_fixed(numerics.has_inertia() && !numerics.inertia(), "numerics.inertia");
  needs_fixed(numerics.has_tracers_per_cell(), "numerics.tracers_per_cell");
  needs_fixed(numerics.projection() != v1::Numerics::PROJECTION_UNSPECIFIED, "numerics.projection");
}

}  // namespace pfem::cases
