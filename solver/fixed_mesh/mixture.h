#pragma once

#include <vector>

#include "solver/fixed_mesh/interface.h"

namespace pfem::fixed_mesh {

// The material properties that the mesh equations see, for one position of the interface.
template <int Dim>
class Mixture {
 public:
  Mixture(const Mesh<Dim>& mesh, const problem::Problem& problem, const Interface<Dim>& interface);

  // Call when the interface has moved.
  void update();
  // Takes the rate of shear from a velocity, if any viscosity depends on it.
  void shear(const std::vector<Vec<Dim>>& velocity);
  void exchange_state(Archive& archive) { archive.fixed("shear_rate", shear_rate_); }

  std::vector<double> mass;       // by node, in kg: the integral of rho N
  std::vector<double> viscosity;  // by cell, in Pa s, with the eddies'
  double capillarity = 0;         // m^3/s^2: the greatest tension over the sum of its two densities
  const bool has_inertia;

  bool depends_on_shear() const { return !shear_rate_.empty(); }
  // Smagorinsky's (C h)^2 |rate of shear|, in m^2/s.
  double eddy_diffusivity(Index cell) const {
    return smagorinsky_ > 0 ? square(smagorinsky_ * mesh_.cell_size[cell]) * shear_rate_[cell] : 0;
  }
  double viscosity_of(MaterialId material, Index cell) const;
  double molecular_viscosity(Index cell) const { return viscosity[cell] - eddy_viscosity(cell); }

  // What a tracer counts for in a mean. One in a solid counts only where there is no other.
  float weight_of(const Tracer<Dim>& tracer) const {
    return tracer_density_[tracer.covered ? 1 : 0][tracer.material];
  }
  double density_at(Index node) const { return density_[interface_.material[node]]; }

  // The materials that are so much denser than all in a cell that their tracers fly freely through it.
  MaterialSet spray_in(Index cell) const { return spray_[cell]; }
  bool is_far_denser(MaterialId heavy, MaterialId light) const {
    return (far_denser_[light] & only(heavy)) != 0;
  }
  MaterialSet far_denser_than(MaterialId material) const { return far_denser_[material]; }

 private:
  double eddy_viscosity(Index cell) const;

  const Mesh<Dim>& mesh_;
  const std::vector<problem::Material>& materials_;
  const Interface<Dim>& interface_;
  double smagorinsky_;
  double creep_rate_;               // 1/s
  std::vector<double> shear_rate_;  // by cell, in 1/s: sqrt(2 D : D)
  std::vector<MaterialSet> spray_;  // by cell
  std::array<double, problem::kMaxMaterials> density_{};
  std::array<std::array<float, problem::kMaxMaterials>, 2> tracer_density_{};
  std::array<MaterialSet, problem::kMaxMaterials> far_denser_{};
};

}  // namespace pfem::fixed_mesh
