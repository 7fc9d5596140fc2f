// Grains are spheres, or discs in 2D. They move in three dimensions; in 2D all that would leave the plane
// stays zero.
#pragma once

#include <span>
#include <vector>

#include "solver/base/archive.h"
#include "solver/problem/simulation.h"

namespace pfem::grains {

using problem::MaterialId;
inline constexpr MaterialId kNoFluid = 255;

// The fluids that a grain displaces: `share` of it lies in the first, and the rest in the second.
struct Bath {
  MaterialId first = kNoFluid, second = kNoFluid;
  std::uint16_t padding = 0;
  float share = 0;

  double share_in(MaterialId material) const {
    return (first == material ? share : 0) + (second == material ? 1.0 - share : 0);
  }
  friend bool operator==(const Bath&, const Bath&) = default;
};

struct Grain {
  Point position, velocity;
  Vecf<3> spin;  // rad/s
  float radius = 0;
  // What the coupling remembers.
  Bath bath;       // as booked in the fluids' volumes
  Vecf<3> lift;    // m/s^2: the force of the fluid's stress and inertia, over the mass that it displaces
  Vecf<3> wake;    // m/s: the part of the flow here that it has caused itself
  float held = 0;  // from 0 to 1: how much contacts have ruled its motion
  float calm = 0;  // s: how long it has lain still on a bed
  std::uint8_t kind = 0;
  bool is_gone = false;    // It has left the domain or is buried, and goes at the end of the step.
  bool is_buried = false;  // It has rejoined a bed.
};

// What two grains remember of their contact. `first` is the lower number.
struct Contact {
  Index first = 0, second = 0;
  Vecf<3> shear;       // N: the tangential spring's force on the first
  float slack = 0;     // m: the gap at which a bond is at rest
  float strength = 0;  // N: of a bond; else zero
};

struct WallContact {
  Index grain = 0;
  Vecf<3> normal;  // towards the wall
  Vecf<3> shear;
};

class Grains {
 public:
  explicit Grains(const problem::Problem& its_problem) : problem(its_problem) {}

  Index count() const { return count_of(items); }
  const problem::GrainKind& kind_of(const Grain& grain) const { return problem.grains[grain.kind]; }
  double volume_of(const Grain& grain) const {
    return problem::grain_volume(2.0 * grain.radius, problem.dimension);
  }
  double mass_of(const Grain& grain) const { return kind_of(grain).density * volume_of(grain); }
  // The moment of inertia over m r^2.
  double inertia_factor() const { return problem.dimension == 2 ? 0.5 : 0.4; }

  // The shortest of an offset's periodic images, and the image of a position that lies in the domain.
  Point shortest(Point offset) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (period[axis] > 0 && 2 * std::abs(offset[axis]) > period[axis])
        offset[axis] -= std::copysign(period[axis], offset[axis]);
    }
    return offset;
  }
  Point wrapped(Point position) const;

  // Drops those that are gone, and sorts the rest along a Z-order curve.
  void tidy();

  problem::GrainMeasures measure(int kind) const;

  void exchange_state(Archive& archive);

  const problem::Problem& problem;
  Point period;  // by axis; zero if there is none
  std::vector<Grain> items;
  std::vector<Contact> contacts;  // in the order of their first grains
  std::vector<WallContact> wall_contacts;
  // By kind, in kg.
  std::vector<double> initial = std::vector<double>(problem.grains.size()), injected = initial,
                      departed = initial;
};

}  // namespace pfem::grains
