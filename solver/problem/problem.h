// A checked case as plain data: all that the numerics know of the user's input. Units are SI.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "solver/geometry/layout.h"
#include "solver/geometry/named_mesh.h"
#include "solver/problem/grain_kind.h"

namespace pfem::problem {

// A position in Problem::materials.
using MaterialId = std::uint8_t;
inline constexpr int kMaxMaterials = 16;

// A fluid, whose shear stress is yield_stress + viscosity rate^flow_index where it flows; an elastic solid;
// or a bed.
struct Material {
  std::string name;
  double density = 0;       // kg/m^3
  double viscosity = 0;     // Pa s^flow_index
  double yield_stress = 0;  // Pa
  double flow_index = 1;
  double young_modulus = 0;  // Pa
  double poisson_ratio = 0;
  double bulk_modulus = 2.2e9;  // Pa, of a fluid on a moving mesh
  std::optional<Erosion> erosion;

  bool is_solid() const { return young_modulus > 0; }
  bool is_fluid() const { return !is_solid() && !erosion; }
  bool is_newtonian() const { return yield_stress == 0 && flow_index == 1; }
};

struct SurfaceTension {
  std::array<MaterialId, 2> between{};  // ascending
  double coefficient = 0;               // N/m
};

// Dc/Dt = diffusivity div grad c - decay c + source. Gravity is multiplied by 1 - expansion (c - reference).
struct Scalar {
  std::string name;
  Formula initial;
  Formula source;          // per s
  double diffusivity = 0;  // m^2/s
  double decay = 0;        // 1/s
  double expansion = 0;
  double reference = 0;
};

struct Region {
  MaterialId material = 0;
  std::function<bool(const Point&)> contains;
  VectorFormula velocity;  // m/s, at time zero
};

struct Boundary {
  enum class Type { kWall, kSlip, kOpen, kInflow, kPeriodic };
  Type type = Type::kWall;
  VectorFormula velocity;              // m/s, of an inflow, or of a wall that slides along itself
  Formula pressure;                    // Pa, on an open boundary
  std::optional<MaterialId> material;  // that flows in; else the one that lay there at time zero
  std::map<int, Formula> scalars;      // the values that it holds, by position in Problem::scalars
  double friction = kFriction;         // Coulomb's, for solids, bodies and grains
  VectorFormula displacement;          // m, of the point that starts at a place

  bool moves() const { return !displacement.components.empty(); }
};

// A rigid body.
struct Body {
  std::string name;
  geometry::Solid shape;
  double density = 0;  // kg/m^3
  double friction = kFriction;
  Point velocity;  // m/s, at time zero
  Point spin;      // rad/s, likewise; along z in 2D
  // Of time alone. Either one drives the body. The rotation is a vector about the centroid, in rad.
  VectorFormula displacement, rotation;

  bool is_driven() const { return !displacement.components.empty() || !rotation.components.empty(); }
};

struct Box {
  Point lower, upper;
  std::array<int, 3> divisions = {1, 1, 1};
};

struct MeshSize {
  double nodes = 0, elements = 0;
};

struct Schedule {
  double end = 0;                        // s
  std::optional<double> fixed_step;      // s
  std::optional<double> max_step;        // s
  double courant = 8;                    // the greatest Courant number of an automatic step
  std::optional<double> snapshot_every;  // s

  // Any run takes at least fifty automatic steps.
  double longest_step() const { return std::min(max_step.value_or(end), end / 50); }
};

struct Monitor {
  enum class Kind { kMaterial, kProbe, kGauge, kForce, kFlux, kScalar, kPoint, kBody, kGrains, kBed };
  std::string name;
  Kind kind = Kind::kMaterial;
  MaterialId material = 0;
  Point position;     // A gauge and a bed ignore the vertical component.
  std::string patch;  // or "default"
  int scalar = 0;     // a position in Problem::scalars
  Formula exact;      // of that scalar
  int body = 0;       // a position in Problem::bodies
  int grains = 0;     // a position in Problem::grains
};

struct Numerics {
  enum class Convection { kTracers, kEulerian, kCharacteristics };
  enum class Kernel { kLinear, kWendland };
  int tracers_per_cell = 4;
  Convection convection = Convection::kTracers;  // of scalars
  Kernel kernel = Kernel::kLinear;               // of the projection
  double smagorinsky = 0;                        // the constant; zero for no eddy viscosity
  bool inertia = true;
  bool has_nodal_grains = false;  // Each is made a node of every new mesh.
};

struct Expectation {
  enum class Statistic { kAt, kFinal, kMin, kMax, kMean, kAmplitude, kFrequency, kDrift };
  std::string column;
  Statistic statistic = Statistic::kFinal;
  std::optional<double> from, to;  // s; kAt reads `to`
  std::optional<double> value;
  double tolerance = 0;  // absolute
  std::optional<double> below, above;
};

enum class Method { kFixedMesh, kMovingMesh };

struct Problem {
  std::string name;
  Method method = Method::kFixedMesh;
  int dimension = 2;
  // The domain is this box in its divisions, unless one of the next two is set. It then lies within the box.
  Box box;
  std::optional<geometry::Layout> layout;
  std::shared_ptr<const geometry::NamedMesh> mesh;
  MeshSize size;                            // an estimate for a layout
  std::function<bool(const Point&)> holds;  // Whether a point is in the domain, or on its boundary.
  std::vector<std::string> patch_names;
  VectorFormula gravity;  // m/s^2, of time alone
  int vertical_axis = 1;  // gravity's main axis
  double up = 1;          // +1 or -1: the way up along that axis
  std::vector<Material> materials;
  std::vector<SurfaceTension> tensions;
  std::vector<Region> regions;
  std::vector<Body> bodies;
  std::vector<GrainKind> grains;
  std::vector<Scalar> scalars;
  VectorFormula prescribed_velocity;           // m/s
  std::map<std::string, Boundary> boundaries;  // by patch name, or "default"
  Schedule schedule;
  Numerics numerics;
  std::vector<Monitor> monitors;
  std::vector<Expectation> expectations;

  bool has_moving_mesh() const { return method == Method::kMovingMesh; }
  bool solves_flow() const { return prescribed_velocity.components.empty(); }

  int solid_count() const { return static_cast<int>(std::ranges::count_if(materials, &Material::is_solid)); }
  int fluid_count() const { return static_cast<int>(std::ranges::count_if(materials, &Material::is_fluid)); }
  std::optional<MaterialId> bed() const {
    const auto found =
        std::ranges::find_if(materials, [](const Material& its) { return its.erosion.has_value(); });
    return found == materials.end() ? std::nullopt : std::optional<MaterialId>(found - materials.begin());
  }

  // The domain's least extent, but for a box's periodic axes.
  double width() const {
    double least = norm(box.upper - box.lower);
    for (int axis = 0; axis < dimension; ++axis) {
      if (mesh == nullptr && boundary(std::string(1, "xyz"[axis]) + "_min").type == Boundary::Type::kPeriodic)
        continue;
      least = std::min(least, box.upper[axis] - box.lower[axis]);
    }
    return least;
  }

  // Whether inertia is left out, or some fluid is so viscous that it feels the domain's whole width within a
  // step.
  bool creeps() const {
    constexpr double kViscousShare = 0.1;
    const double step = schedule.fixed_step.value_or(schedule.longest_step());
    return !numerics.inertia || std::ranges::any_of(materials, [&](const Material& material) {
      return material.flow_index == 1 &&
             material.viscosity * step > kViscousShare * material.density * square(width());
    });
  }
  // Whether the velocity and the pressure must be solved for at once. Solving them in turn is cheaper.
  bool needs_coupling() const { return solves_flow() && (solid_count() > 0 || creeps()); }

  // In N/m.
  double tension_between(MaterialId a, MaterialId b) const {
    const auto found =
        std::ranges::find(tensions, std::array{std::min(a, b), std::max(a, b)}, &SurfaceTension::between);
    return found == tensions.end() ? 0 : found->coefficient;
  }

  Boundary boundary(const std::string& patch) const {
    auto found = boundaries.find(patch);
    if (found == boundaries.end()) found = boundaries.find("default");
    return found == boundaries.end() ? Boundary{} : found->second;
  }

  // The positions among a mesh's patches of those that a name, or "default", stands for.
  std::vector<Index> patches_named(const std::string& wanted, const std::vector<std::string>& names) const {
    std::vector<Index> found;
    for (Index patch = 0; patch < count_of(names); ++patch) {
      if (names[patch] == wanted || (wanted == "default" && !boundaries.contains(names[patch])))
        found.push_back(patch);
    }
    return found;
  }

  // The last region painted at a point, or null.
  const Region* region_at(const Point& point) const {
    for (auto region = regions.rbegin(); region != regions.rend(); ++region) {
      if (region->contains(point)) return &*region;
    }
    return nullptr;
  }

  std::optional<MaterialId> material_at(const Point& point) const {
    const Region* region = region_at(point);
    return region != nullptr ? std::optional(region->material) : std::nullopt;
  }
  std::optional<MaterialId> fluid_at(const Point& point) const {
    const std::optional<MaterialId> material = material_at(point);
    return material && materials[*material].is_fluid() ? material : std::nullopt;
  }
  std::optional<MaterialId> solid_at(const Point& point) const {
    const std::optional<MaterialId> material = material_at(point);
    return material && materials[*material].is_solid() ? material : std::nullopt;
  }
};

}  // namespace pfem::problem
