#pragma once

#include "solver/base/vec.h"

namespace pfem::mesh {

// The velocity and the pressure at one point, or what their two equations lack there.
template <int Dim>
struct Unknown {
  Vec<Dim> velocity;
  double pressure = 0;

  // The components in a row, the pressure last.
  double& operator[](int i) { return i < Dim ? velocity[i] : pressure; }
  double operator[](int i) const { return i < Dim ? velocity[i] : pressure; }

  Unknown& operator+=(const Unknown& other) {
    velocity += other.velocity;
    pressure += other.pressure;
    return *this;
  }
  friend Unknown operator+(Unknown a, const Unknown& b) { return a += b; }
  friend Unknown operator*(double factor, const Unknown& a) {
    return {factor * a.velocity, factor * a.pressure};
  }
  friend Unknown operator-(const Unknown& a, const Unknown& b) { return a + -1 * b; }
};

}  // namespace pfem::mesh
