#pragma once

#include "solver/mesh/unknown.h"
#include "solver/moving_mesh/wetting.h"

namespace pfem::moving_mesh {

// The viscous stress in the fluids, and their drag on walls.
template <int Dim>
class Viscosity {
 public:
  using State = std::span<const mesh::Unknown<Dim>>;

  Viscosity(const Fluid<Dim>& fluid, const Wetting<Dim>& wetting, const bodies::Surfaces<Dim>& surfaces)
      : fluid_(fluid), wetting_(wetting), surfaces_(surfaces) {}

  // Sets all that is public below, from the shear in a state.
  void shear(const Step<Dim>& step, State state);

  void find_stresses(State state);
  // In N, from those stresses.
  Vec<Dim> force(Index node) const;

  // Whether it needs solving for. Otherwise it acts on the old velocity.
  bool is_strong = false;
  std::vector<double> of_cell;         // Pa s
  std::vector<double> fluidity;        // by node, if is_strong: int N / mu
  std::vector<double> inertial_share;  // by node: the stabilisation's tau rho / k
  std::vector<Mat<Dim>> drags;         // by foot, in kg/s

 private:
  void find_drags();

  const Fluid<Dim>& fluid_;
  const Wetting<Dim>& wetting_;
  const bodies::Surfaces<Dim>& surfaces_;
  Step<Dim> step_{};
  std::vector<Mat<Dim>> stress_;  // by cell
};

}  // namespace pfem::moving_mesh
