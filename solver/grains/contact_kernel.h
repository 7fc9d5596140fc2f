// The forces of contacts, a batch at a time, in vector instructions.
//
// Single precision would do for no position. So a pair keeps the offset that its grains had when it was
// listed, and the grains how far they have shifted since; both are within a diameter.
#pragma once

#include "solver/base/vec.h"

namespace pfem::grains {

inline constexpr int kBatchSize = 64;

// A vector and one more number, in one register.
using Quad = float __attribute__((vector_size(16)));

inline Quad quad_of(const Point& point, double fourth = 0) {
  return Quad{static_cast<float>(point[0]), static_cast<float>(point[1]), static_cast<float>(point[2]),
              static_cast<float>(fourth)};
}
inline Point point_of(Quad quad) {
  return {{quad[0], quad[1], quad[2]}};
}
inline float length_squared(Quad quad) {
  const Quad squares = quad * quad;
  return squares[0] + squares[1] + squares[2];
}

template <class T>
using Column = std::array<T, kBatchSize>;

// Pairs of grains that may touch. Or grains and planes: `apart` is then the normal, and `slack` the negative
// of the distance.
struct alignas(64) Batch {
  Column<Index> first, second;
  std::array<Column<float>, 3> apart;  // m: from the first to the second
  std::array<Column<float>, 3> shear;  // N: the tangential spring's force on the first
  Column<float> stiffness, damping, friction;
  Column<float> slack, strength;  // as in Contact
};

// What passes in and out for one batch. The fourth components are unused, but for that of `rim`.
struct alignas(64) Exchange {
  Column<Quad> shift, velocity;  // the second's less the first's
  Column<Quad> rim;              // the sums of radius times spin, and of the radii
  Column<Quad> force;            // on the first
  Column<Quad> twist;            // the torque on either, over its radius
};

enum class Partners { kGrains, kBondedGrains, kPlanes };

// With n the normal, u the speed of approach and s the velocity of slip:
//
//   normal force   max(0, stiffness overlap + damping u)
//   shear force    spring + share damping s, up to friction times the normal force
//   spring'        share stiffness s
//
// A bond also pulls, and adds its strength to the limit on the shear. It breaks at either limit.
void find_forces(Partners partners, float dt, float tangential_share, Batch& batch, Exchange& exchange);

}  // namespace pfem::grains
