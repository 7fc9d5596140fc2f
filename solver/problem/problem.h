// A checked case as plain data: all that the numerics know of the user's input. Units are SI.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "solver/geometry/layout.h"
#include "solver/geometry/named_mesh.h"

namespace pfem::problem {

// A position in Problem::materials.
using MaterialId = std::uint8_t;
inline constexpr int kMaxMaterials = 16;

// Thrown by a formula whose value is not finite. The message gives the place and the time.
class FormulaError : public std::runtime_error {
 public:
  FormulaError(std::string formula_key, const std::string& message)
      : std::runtime_error(message), key(std::move(formula_key)) {}

  std::string key;  // in the case
};

// A function of position and time. Call it from one thread only.
using Formula = std::function<double(const Point&, double)>;

// One formula per axis; none means zero.
struct VectorFormula {
  std::vector<Formula> components;

  template <int Dim>
  Vec<Dim> at(const Vec<Dim>& position, double time) const {
    Vec<Dim> value;
    for (int axis = 0; axis < count_of(components) && axis < Dim; ++axis) {
      value[axis] = components[axis](convert<Point>(position), time);
    }
    return value;
  }
};

struct Material {
  std::string name;
  double density = 0;    // kg/m^3
  double viscosity = 0;  // Pa s
};

struct Region {
  MaterialId material = 0;
  std::function<bool(const Point&)> contains;
  VectorFormula velocity;  // m/s, at time zero
};

struct Boundary {
  enum class Type { kWall, kSlip, kOpen };
  Type type = Type::kWall;
  VectorFormula velocity;  // m/s, of a wall that slides along itself
  Formula pressure;        // Pa, on an open boundary; empty means zero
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
  enum class Kind { kMaterial, kProbe, kGauge };
  std::string name;
  Kind kind = Kind::kMaterial;
  MaterialId material = 0;
  Point position;  // A gauge ignores the vertical component.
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

struct Problem {
  std::string name;
  int dimension = 2;
  // The domain is this box in its divisions, unless one of the next two is set. It then lies within the box.
  Box box;
  std::optional<geometry::Layout> layout;
  std::shared_ptr<const geometry::NamedMesh> mesh;
  MeshSize size;  // an estimate for a layout
  std::vector<std::string> patch_names;
  VectorFormula gravity;  // m/s^2, of time alone
  int vertical_axis = 1;  // gravity's main axis
  double up = 1;          // +1 or -1: the way up along that axis
  std::vector<Material> materials;
  std::vector<Region> regions;
  std::map<std::string, Boundary> boundaries;  // by patch name, or "default"
  Schedule schedule;
  int tracers_per_cell = 4;
  std::vector<Monitor> monitors;
  std::vector<Expectation> expectations;

  Boundary boundary(const std::string& patch) const {
    auto found = boundaries.find(patch);
    if (found == boundaries.end()) found = boundaries.find("default");
    return found == boundaries.end() ? Boundary{} : found->second;
  }

  // The last region painted at a point, or null.
  const Region* region_at(const Point& point) const {
    for (auto region = regions.rbegin(); region != regions.rend(); ++region) {
      if (region->contains(point)) return &*region;
    }
    return nullptr;
  }
};

}  // namespace pfem::problem
