#pragma once

#include <algorithm>
#include <cmath>

namespace pfem::materials {

// Up to this cell Reynolds number U h / nu, the mesh resolves the boundary layer.
inline constexpr double kResolvedReynolds = 30;

// The stress of a turbulent layer over rho u^2, which is half the skin friction coefficient.
inline constexpr double kTurbulentFriction = 0.002;

// The stress on a wall that the fluid slides along, over mu u / h, for the cell Reynolds number u h / nu.
// The terms: the approach to sticking; a laminar layer a tenth of a cell thick; and a turbulent one.
inline double stress_factor(double reynolds) {
  return square(10 * kResolvedReynolds / reynolds) + 10 + kTurbulentFriction * reynolds;
}

}  // namespace pfem::materials
