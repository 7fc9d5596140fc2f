// What a run needs from a numerical method.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "solver/base/archive.h"
#include "solver/problem/problem.h"

namespace pfem::problem {

// No run takes more.
inline constexpr int kMostSteps = 100'000'000;

struct StepReport {
  double courant = 0;  // the most cell sizes that the fluid crossed
  int pressure_iterations = 0;
  int viscous_iterations = 0;
  std::optional<int> coupled_iterations;  // in place of those two, if all is solved at once
  int retries = 0;                        // parts of it that were undone, and taken again in halves
  double splitting_error = 0;  // in the velocity, relative, from solving for viscosity and pressure in turn
  int grain_substeps = 0;
  std::vector<std::string> warnings;
};

struct StepLimits {
  double accurate = 0;  // s; what an automatic step may take
  double stable = 0;    // s; beyond it, waves on an interface or in a stratified fluid grow without bound
};

// All zero for a material that is absent.
struct MaterialMeasures {
  double volume = 0;
  Point centroid, velocity;
  double max_speed = 0;
  double kinetic_energy = 0;
  Point lower, upper;
};

struct ProbeReading {
  double pressure = 0;
  Point velocity;
  std::vector<double> scalars;
  double fluid_fraction = 1;
};

// What leaves through a boundary, per s.
struct Fluxes {
  double volume = 0;
  std::vector<double> scalars;  // carried and diffused
};

struct ScalarMeasures {
  double min = 0, max = 0, integral = 0;
  double rms_error = 0;  // if the monitor has an exact solution
};

struct BodyReading {
  Point position, velocity;  // of the centroid
  Point spin;                // rad/s
  double angle = 0;          // rad, in 2D; it goes on past a whole turn
  Vec<4> orientation;        // the quaternion w, x, y, z
  Point force;               // of the fluids
};

// Of one kind. The means are by mass, and zero if there are no grains.
struct GrainMeasures {
  Index count = 0, bonds = 0;
  Point centroid, velocity, spin;
  double max_speed = 0;
  double kinetic_energy = 0;
  Point lower, upper;  // of their centres
  // In kg: initial + injected = mass + bed + departed.
  double initial = 0, injected = 0, mass = 0, bed = 0, departed = 0;
};

// Volumes in m^3.
struct LedgerEntry {
  double initial = 0;
  double inflow = 0;
  double outflow = 0;
  double volume = 0;
  double net_correction = 0;      // added by moving the interface, over the run
  double largest_correction = 0;  // in any one step, in magnitude
  double solver_error = 0;        // on a moving mesh: what the steps added
  double remeshing_error = 0;     // and what new meshes added

  double error() const { return volume - (initial + inflow - outflow); }
};

// Values at the nodes. Vectors have three components.
struct Field {
  std::string name;
  std::string unit;
  int components = 1;
  std::vector<float> values;
};

struct Grid {
  int dimension = 2;
  std::vector<double> points;  // x, y, z by node
  std::vector<Index> cells;    // triangles or tetrahedra, positively oriented: dimension + 1 nodes each
  // The rest is for a moving mesh, and for grains.
  std::vector<Index> facets;  // three nodes each: walls and bodies, filled in 2D and as surfaces in 3D
  std::vector<Index> drops;   // one node each: drops, and then grains
  std::optional<geometry::Bounds> domain;
};

// Names the field that holds a material's signed distance: positive inside, zero on its interface.
inline std::string level_field(const std::string& material) {
  return "level." + material;
}

// In a snapshot: the velocity, pressure, density, viscosity and material, the levels, the scalars, the
// solids' displacement and stress, a moving mesh's body and radius, and the grain and the fluid fraction.
inline int most_values_per_node(const Problem& problem) {
  return 7 + count_of(problem.materials) + count_of(problem.scalars) + (problem.solid_count() > 0 ? 4 : 0) +
         (!problem.grains.empty()     ? 4
          : problem.has_moving_mesh() ? 2
                                      : 0);
}

class Simulation {
 public:
  virtual ~Simulation() = default;

  // What the user should know of the state at time zero.
  virtual std::vector<std::string> warnings() const = 0;

  virtual StepLimits step_limits() const = 0;

  // Advances to the given time. An error says where and why, and ends the simulation.
  virtual absl::StatusOr<StepReport> step_to(double time) = 0;

  // Where the flow is fastest, in words: the place to look when a run goes wrong.
  virtual std::string describe_fastest() const = 0;

  virtual MaterialMeasures measure(MaterialId material) const = 0;
  // These take a position in Problem::monitors.
  virtual ProbeReading probe(int monitor) const = 0;
  virtual double gauge(int monitor) const = 0;
  virtual Point force(int monitor) const = 0;
  virtual Fluxes flux(int monitor) const = 0;
  virtual ScalarMeasures scalar(int monitor) const = 0;
  virtual Point displacement(int monitor) const = 0;
  virtual BodyReading body(int monitor) const = 0;
  virtual double bed_height(int monitor) const = 0;
  // This takes a position in Problem::grains.
  virtual GrainMeasures grains(int kind) const = 0;

  virtual std::vector<LedgerEntry> ledger() const = 0;
  virtual Grid grid() const = 0;
  virtual std::vector<Field> fields() const = 0;

  // Saves or loads all that later steps and readings depend on, down to the bit. It is loaded into a
  // simulation of the same problem at time zero. tests/solver/checkpoint_test.cpp holds every method to this.
  virtual void exchange_state(Archive& archive) = 0;
};

}  // namespace pfem::problem
