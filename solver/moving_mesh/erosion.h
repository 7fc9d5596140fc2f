#pragma once

#include "solver/grains/injectors.h"
#include "solver/moving_mesh/bed.h"

namespace pfem::moving_mesh {

// Wears a bed into grains by the frictional work of the flow, and takes back those that come to rest on it.
//
// With u the speed along the bed at a height z above its boundary layer, each place gathers the work per area
//
//   dW/dt = max(0, tau - critical_stress) u,     tau = 0.002 rho u^2 + mu u / z
//
// Past the critical work it loses a layer one grain thick for each further critical work. That goes on
// smoothly, and a grain leaves whenever all the loosened mass makes one; so the rate does not depend on the
// mesh.
template <int Dim>
class Erosion {
 public:
  struct Stream {
    Vec<Dim> velocity;
    problem::MaterialId material;
  };
  using Sampler = std::function<std::optional<Stream>(const Vec<Dim>& point, Index& hint)>;

  Erosion(Bed<Dim>& bed, grains::Grains& grains);

  // Before a step of the grains. Marks those that rejoin the bed as buried.
  void deposit(double last_dt, double gravity);
  // After it. `stream_at` is called from several threads.
  void erode(double dt, const Sampler& stream_at, const grains::Walls& walls);

  // In m^3: with what is loose, but has not left.
  double volume() const;
  problem::MaterialMeasures measure() const;
  problem::LedgerEntry ledger() const { return {initial_, deposited_, shed_, volume()}; }

  void exchange_state(Archive& archive);

 private:
  double power_at(const Vec<Dim>& point, const Vec<Dim>& normal, const Sampler& stream_at, Index& hint) const;
  void shed(const grains::Walls& walls);

  Bed<Dim>& bed_;
  grains::Grains& grains_;
  const problem::Problem& problem_ = grains_.problem;
  const problem::Erosion& law_ = *problem_.materials[*problem_.bed()].erosion;
  const grains::Grain model_;
  const double diameter_ = 2.0 * model_.radius, grain_volume_ = grains_.volume_of(model_);
  // By column.
  std::vector<double> work_;   // J/m^2
  std::vector<double> loose_;  // m^3; negative after a grain has left on credit
  const double initial_ = volume();
  double deposited_ = 0, shed_ = 0;  // m^3
  std::uint64_t random_ = 2;
};

}  // namespace pfem::moving_mesh
