#include "solver/case/checks.h"

namespace pfem::cases {
namespace {

using Type = problem::Boundary::Type;

problem::Boundary check_boundary(const v1::Boundary& given, const std::string& key, Values& values,
                                 const problem::Problem& problem) {
  constexpr std::array kTypes = {Type::kWall, Type::kWall,   Type::kSlip,
                                 Type::kOpen, Type::kInflow, Type::kPeriodic};
  static_assert(kTypes.size() == v1::Boundary::Type_ARRAYSIZE);
  const auto refuse_if = [&](bool is_wrong, const char* name, const char* fault, const char* remedy) {
    if (is_wrong) values.diagnostics.error(child_key(key, name), fault, remedy);
  };
  const bool is_known = v1::Boundary::Type_IsValid(given.type());
  refuse_if(!is_known, "type", "unknown type", "use one of: wall, slip, open, inflow, periodic");
  const Type type = is_known ? kTypes[given.type()] : Type::kWall;
  refuse_if(!given.velocity().empty() && type != Type::kWall && type != Type::kInflow, "velocity",
            "only a wall or an inflow has a velocity", "remove it, or use type: wall or inflow");
  refuse_if(given.velocity().empty() && type == Type::kInflow && problem.solves_flow(), "velocity",
            "an inflow needs a velocity", "add it, or use type: open with a pressure");
  refuse_if(given.has_pressure() && type != Type::kOpen, "pressure", "only an open boundary has a pressure",
            "remove it, or use type: open");
  refuse_if(given.has_material() && type != Type::kInflow && type != Type::kOpen, "material",
            "nothing flows in here", "remove it, or use type: inflow");
  refuse_if(!given.scalars().empty() && type == Type::kPeriodic, "scalars",
            "a periodic boundary holds no values", "remove them");

  problem::Boundary boundary{type, values.vector(given.velocity(), child_key(key, "velocity"))};
  if (given.has_pressure()) boundary.pressure = values.formula(given.pressure(), child_key(key, "pressure"));
  if (given.has_material()) {
    boundary.material = values.fluid(given.material(), problem, child_key(key, "material"));
  }
  refuse_if(!given.displacement().empty() && type != Type::kWall && type != Type::kSlip, "displacement",
            "only a wall can move", "remove it, or use type: wall or slip");
  boundary.displacement = values.vector(given.displacement(), child_key(key, "displacement"));
  refuse_if(type == Type::kInflow && problem.fluid_count() == 0, "type", "the case has no fluid to let in",
            "add one to the materials");
  refuse_if(given.has_friction() && type != Type::kWall, "friction", "only a wall has friction",
            "remove it, or use type: wall");
  if (given.has_friction())
    boundary.friction = values.zero_or_more(given.friction(), child_key(key, "friction"), "0.3");
  std::set<std::string> names;
  for (const v1::NamedValue& held : given.scalars()) {
    if (values.diagnostics.is_full()) break;
    const std::string scalar_key = child_key(child_key(key, "scalars"), held.name());
    values.name(held.name(), scalar_key, names);
    boundary.scalars[values.scalar(held.name(), problem, scalar_key)] =
        values.formula(held.value(), scalar_key);
  }
  return boundary;
}

// The sides of a mesh from a file are matched when it is built.
void check_periodic_box(Diagnostics& diagnostics, problem::Problem& problem) {
  // With fewer, an element would be its own neighbour.
  constexpr int kFewestDivisions = 3;
  const auto is_periodic = [&](int patch) {
    return problem.boundary(problem.patch_names[patch]).type == Type::kPeriodic;
  };
  for (int patch = 0; patch < count_of(problem.patch_names); ++patch) {
    if (!is_periodic(patch)) continue;
    const std::string& name = problem.patch_names[patch];
    const std::string key = child_key(boundary_key(name, problem), "type");
    const int axis = patch / 2;
    if (axis >= problem.dimension) {
      diagnostics.error(key, "the obstacle " + quote(name) + " cannot be periodic",
                        "list it with type: wall");
    } else if (!is_periodic(patch ^ 1)) {
      diagnostics.error(key, "the opposite side is not periodic",
                        "add " + problem.patch_names[patch ^ 1] + ": {type: periodic}");
    } else if (problem.layout) {
      problem.layout->periodic[axis] = true;
    } else if (const int divisions = problem.box.divisions[axis]; divisions < kFewestDivisions) {
      problem.box.divisions[axis] = kFewestDivisions;
      problem.size = {problem.size.nodes / (divisions + 1) * (kFewestDivisions + 1),
                      problem.size.elements / divisions * kFewestDivisions};
    }
  }
}

}  // namespace

std::string boundary_key(const std::string& patch, const problem::Problem& problem) {
  return child_key("boundaries", problem.boundaries.contains(patch) ? patch : "default");
}

void check_boundaries(const v1::Case& message, Values& values, problem::Problem& problem) {
  for (const v1::Boundary& given : message.boundaries()) {
    if (values.diagnostics.is_full()) return;
    const std::string key = child_key("boundaries", given.name());
    const std::string name = values.patch(given.name(), problem, key);
    if (!problem.boundaries.emplace(name, check_boundary(given, key, values, problem)).second) {
      values.diagnostics.error(key, "this boundary is listed twice", "remove one");
    }
  }
  if (problem.mesh == nullptr && !values.diagnostics.has_errors())
    check_periodic_box(values.diagnostics, problem);
}

}  // namespace pfem::cases
