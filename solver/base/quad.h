#pragma once

#include "solver/base/vec.h"

namespace pfem {

// Four floats in a vector register: a vector of either dimension, with a lane to spare.
using Quad = float __attribute__((vector_size(4 * sizeof(float))));

inline constexpr int kSpareLane = 3;
inline constexpr Quad kSpareOne = {0, 0, 0, 1};

// Pads with zeros.
template <int N>
Quad to_quad(const Vecf<N>& v) {
  if constexpr (N == 2) {
    using Pairs = double __attribute__((vector_size(sizeof(Quad))));
    return __builtin_bit_cast(Quad, (Pairs{__builtin_bit_cast(double, v), 0}));
  } else {
    return Quad{v[0], v[1], v[2], 0};
  }
}

template <int N>
Quad to_quad(const Vec<N>& v) {
  using Wide = double __attribute__((vector_size(4 * sizeof(double))));
  return __builtin_convertvector((Wide{v[0], v[1], N > 2 ? v[N - 1] : 0, 0}), Quad);
}

template <class To>
To from_quad(Quad q) {
  To to;
  for (int i = 0; i < count_of(to.values); ++i) to[i] = q[i];
  return to;
}

// Of the first N lanes.
template <int N>
float sum_of(Quad q) {
  float sum = q[0];
  for (int i = 1; i < N; ++i) sum += q[i];
  return sum;
}

}  // namespace pfem
