// A fluid's stress, from the gradient of its velocity.
#pragma once

#include <numbers>

#include "solver/problem/problem.h"

namespace pfem::materials {

// In 1/s. Below its yield stress a material is a very viscous fluid, which creeps by at most 1% in the run.
inline double creep_rate(const problem::Schedule& schedule) {
  return 0.01 / schedule.end;
}

// sqrt(2 D : D)
template <int Dim>
double shear_rate(const Mat<Dim>& gradient) {
  return frobenius_norm(gradient + transposed(gradient)) / std::numbers::sqrt2;
}

// In Pa s, at a shear rate of at least the creep rate.
inline double viscosity_at(const problem::Material& law, double rate) {
  return law.yield_stress / rate +
         law.viscosity * (law.flow_index == 1 ? 1 : std::pow(rate, law.flow_index - 1));
}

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
