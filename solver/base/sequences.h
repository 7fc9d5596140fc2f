// Numbers that look random, and are the same on every machine.
#pragma once

#include "solver/base/vec.h"

namespace pfem {

// In [0, 1), by SplitMix64 (Steele, Lea and Flood). The state may start anywhere.
inline double next_random(std::uint64_t& state) {
  std::uint64_t bits = state += 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return std::ldexp(static_cast<double>((bits ^ (bits >> 31)) >> 11), -53);
}

// Halton's points, any run of which covers the unit cube evenly.
inline Point even_point(std::int64_t number) {
  constexpr std::array kBases = {2, 3, 5};
  Point point;
  for (int axis = 0; axis < 3; ++axis) {
    double weight = 1;
    for (std::int64_t rest = number + 1; rest > 0; rest /= kBases[axis])
      point[axis] += (weight /= kBases[axis]) * static_cast<double>(rest % kBases[axis]);
  }
  return point;
}

}  // namespace pfem
