#pragma once

#include <vector>

#include "solver/fixed_mesh/interface.h"

namespace pfem::fixed_mesh {

// The material properties that the mesh equations see, for one position of the interface.
template <int Dim>
class Mixture {
 public:
  Mixture(const Mesh<Dim>& mesh, const std::vector<problem::Material>& materials,
          const Interface<Dim>& interface);

  // Call when the interface has moved.
  void update();

  std::vector<double> mass;       // by node, in kg: the integral of rho N
  std::vector<double> viscosity;  // by cell, in Pa s

  float tracer_density(MaterialId material) const { return tracer_density_[material]; }
  double density_at(Index node) const { return density_[interface_.material[node]]; }

  // The materials that are so much denser than all in a cell that their tracers fly freely through it.
  MaterialSet spray_in(Index cell) const {
    MaterialSet spray = far_denser_[interface_.material[mesh_.cells[cell][0]]];
    for (const Index node : mesh_.cells[cell]) spray &= far_denser_[interface_.material[node]];
    return spray;
  }
  bool is_far_denser(MaterialId heavy, MaterialId light) const {
    return (far_denser_[light] & only(heavy)) != 0;
  }
  MaterialSet far_denser_than(MaterialId material) const { return far_denser_[material]; }

 private:
  const Mesh<Dim>& mesh_;
  const std::vector<problem::Material>& materials_;
  const Interface<Dim>& interface_;
  std::array<double, problem::kMaxMaterials> density_{};
  std::array<float, problem::kMaxMaterials> tracer_density_{};
  std::array<MaterialSet, problem::kMaxMaterials> far_denser_{};
};

}  // namespace pfem::fixed_mesh
