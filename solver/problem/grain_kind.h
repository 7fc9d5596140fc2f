#pragma once

#include <numbers>
#include <optional>

#include "solver/geometry/bounds.h"
#include "solver/problem/formula.h"

namespace pfem::problem {

// Of solids, and the default of walls, bodies and grains.
inline constexpr double kFriction = 0.5;

inline double grain_volume(double diameter, int dimension) {
  return std::numbers::pi * square(diameter) * (dimension == 2 ? 1.0 / 4 : diameter / 6);
}

// The part of a shape that lies in the domain, and in no body or bed at time zero.
struct Zone {
  std::function<bool(const Point&)> contains;  // From one thread only.
  geometry::Bounds bounds;
  double volume = 0;  // m^3
};

struct GrainKind {
  struct Fill {
    Zone zone;
    Index count = 0;
  };
  struct Injector {
    Zone zone;
    Formula rate;            // grains per s, of time alone
    VectorFormula velocity;  // m/s
  };

  // The diameter that this share of the grains is below, by number.
  double diameter_at(double share) const {
    const double place = share * (count_of(diameters) - 1);
    const auto below = static_cast<Index>(place);
    return std::lerp(diameters[below], diameters[std::min(below + 1, count_of(diameters) - 1)],
                     place - below);
  }
  double mean_volume(int dimension) const {
    constexpr int kSamples = 1000;
    double sum = 0;
    for (int i = 0; i < kSamples; ++i) sum += grain_volume(diameter_at((i + 0.5) / kSamples), dimension);
    return sum / kSamples;
  }

  std::string name;
  std::vector<double> diameters;  // m: at equal steps of that share, from 0 to 1
  double density = 0;             // kg/m^3
  double restitution = 0.5;
  double friction = kFriction;
  double stiffness = 0;  // N/m; zero leaves it to the solver
  double cohesion = 0;   // Pa
  bool is_micro = false;
  bool is_shed = false;  // by the bed
  std::vector<Point> positions;
  std::optional<Fill> fill;
  VectorFormula velocity;  // m/s, of those two
  Point spin;              // rad/s, likewise; along z in 2D
  std::optional<Injector> injector;
};

// Of a bed.
struct Erosion {
  double critical_work = 0;     // J/m^2: what starts the erosion, and what takes a layer one grain thick
  double critical_stress = 0;   // Pa
  double deposition_speed = 0;  // m/s; zero leaves it to the solver
  double repose = 0;            // the tangent of its angle
  int kind = 0;                 // of its grains: a position in Problem::grains
};

}  // namespace pfem::problem
