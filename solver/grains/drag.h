// The forces of a fluid on one grain, of diameter d, that slips through it at the speed w.
#pragma once

#include <numbers>

#include "solver/materials/viscous.h"

namespace pfem::grains {

// The force is (linear + quadratic w) w.
struct Resistance {
  double at(double slip) const { return linear + quadratic * slip; }

  double linear = 0, quadratic = 0;
};

// A lone grain's drag changes nothing below this Reynolds number in 2D, where creeping flow has no solution.
inline constexpr double kLeastDiscReynolds = 0.1;

// In Pa s: a fluid's, at the rate at which the grain shears it.
inline double viscosity_round(const problem::Material& fluid, double diameter, double slip,
                              double creep_rate) {
  return std::max(materials::viscosity_at(fluid, std::max(slip / diameter, creep_rate)),
                  1e-12 * fluid.density);
}

// Di Felice's law, with n the fluid fraction. Here w is the superficial slip, n times the true one.
//
//   F = Cd rho A n^-chi w^2 / 2,   chi = 3.7 - 0.65 exp(-(1.5 - log10 Re)^2 / 2),   Re = w d / nu
//   sphere: Cd = (0.63 + 4.8 / sqrt(Re))^2        disc: Cd = 1 + 10 Re^(-2/3)
inline Resistance di_felice(int dimension, double diameter, double density, double viscosity, double slip,
                            double fluid_fraction) {
  const double viscous_speed = viscosity / (density * diameter), reynolds = slip / viscous_speed;
  const double chi = 3.7 - 0.65 * std::exp(-square(1.5 - std::log10(reynolds + 1e-30)) / 2);
  const double factor = density / 2 * std::pow(fluid_fraction, -chi) *
                        (dimension == 2 ? diameter : std::numbers::pi * square(diameter) / 4);
  if (dimension == 2)
    return {factor * viscous_speed * 10 * std::cbrt(std::max(reynolds, kLeastDiscReynolds)), factor};
  return {factor * viscous_speed * 4.8 * (4.8 + 2 * 0.63 * std::sqrt(reynolds)), factor * square(0.63)};
}

// Over the mass that it displaces.
inline double added_mass(int dimension) {
  return dimension == 2 ? 1 : 0.5;
}

// In m/s per N: the flow that a force causes at its own place, if it is spread over a Gaussian of this width
// and sampled likewise. It joins Stokes's limit to that of a wake which only advection spreads.
inline double self_mobility(int dimension, double width, double density, double viscosity, double slip) {
  using std::numbers::pi;
  const double reynolds = std::numbers::sqrt2 * width * slip * density / viscosity;
  return dimension == 2 ? std::log1p(2.5 / std::max(reynolds, 0.25)) / (4 * pi * viscosity)
                        : 1 / (6 * pi * std::sqrt(pi) * viscosity * width * (1 + reynolds / 2));
}

}  // namespace pfem::grains
