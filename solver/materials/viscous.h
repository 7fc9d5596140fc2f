// A fluid's stress, per unit of viscosity, from the gradient of its velocity.
#pragma once

#include "solver/base/vec.h"

namespace pfem::materials {

// 2 dev D
template <int Dim>
Mat<Dim> shearing(const Mat<Dim>& gradient) {
  return gradient + (transposed(gradient) - (2.0 / 3 * trace(gradient)) * identity<Dim>());
}

// The force along an open face that lets a developed flow pass unchanged. Without it the face would be free
// of traction, and bend a shear flow.
template <int Dim>
Vec<Dim> open_traction(const Mat<Dim>& gradient, const Vec<Dim>& area) {
  const Vec<Dim> traction = times(transposed(gradient), area);
  return traction - (dot(traction, area) / dot(area, area)) * area;
}

}  // namespace pfem::materials
