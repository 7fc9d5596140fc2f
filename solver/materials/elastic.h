#pragma once

#include "solver/problem/problem.h"

namespace pfem::materials {

// The hypoelastic law  s <- F s F^T / J + 2 G dt dev D,  dp/dt = -K div v,  integrated in closed form so that
// no error gathers from step to step. With F the deformation since the start, J = det F and b = F F^T:
//
//   stress = G (b - J^(2/3) I) / J - p I,     p = -K (J - 1)
//
// The first term comes from the energy G tr(b) / 2 + U(J), with U = -3 G J^(2/3) / 2. 2D is plane strain.
struct Elastic {
  // Below this, U goes on as a parabola, so that even a cell turned inside out pushes back.
  static constexpr double kLeastVolume = 0.1;
  // The pressure holds only the mean volume of several cells, and in great strains one might collapse while
  // the next swells. So U also has the term min(K, kStiffestGuard G) (J - 1)^4 / 4, which small strains do
  // not feel.
  static constexpr double kStiffestGuard = 30;

  explicit Elastic(const problem::Material& material)
      : shear(material.young_modulus / (2 * (1 + material.poisson_ratio))),
        compliance(3 * (1 - 2 * material.poisson_ratio) / material.young_modulus) {}

  struct Derivatives {
    double first, second;
  };
  // Of U.
  Derivatives at_volume(double volume) const {
    const double held = std::max(volume, kLeastVolume);
    const double first = -shear / std::cbrt(held);
    const double second = -first / (3 * held);
    const double guard = shear * square(volume - 1) / std::max(shear * compliance, 1 / kStiffestGuard);
    return {first + second * (volume - held) + guard * (volume - 1), second + 3 * guard};
  }

  template <int Dim>
  Mat<3> deviatoric_stress(const Mat<Dim>& deformation) const {
    Mat<3> b = identity<3>();
    for (int i = 0; i < Dim; ++i) b[i] = convert<Point>(times(deformation, deformation[i]));
    return (shear / std::max(determinant(deformation), kLeastVolume)) * (b - (trace(b) / 3) * identity<3>());
  }

  double shear;       // Pa: G
  double compliance;  // 1/Pa: 1 / K, which is zero for an incompressible solid
};

inline double von_mises(const Mat<3>& deviatoric_stress) {
  return std::sqrt(1.5) * frobenius_norm(deviatoric_stress);
}

}  // namespace pfem::materials
