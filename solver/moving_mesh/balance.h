#pragma once

#include "solver/mesh/unknown.h"
#include "solver/moving_mesh/inlets.h"
#include "solver/moving_mesh/wetting.h"

namespace pfem::moving_mesh {

// The terms of each node's balance of volume that are known before a step is solved: what walls and inlets
// displace, what hollows may lose, and the swelling, which straight paths add beyond the divergence.
template <int Dim>
class Balance {
 public:
  Balance(const Fluid<Dim>& fluid, const Wetting<Dim>& wetting, const Inlets<Dim>& inlets)
      : fluid_(fluid), wetting_(wetting), inlets_(inlets) {}

  // A step that only finds the pressure at time zero `is_trial`, and compresses nothing.
  void find(const Step<Dim>& step, bool is_trial) {
    find_swelling(step, (is_trial ? 1e-6 : 1) / step.dt);
    balance_tanks(step);
    open_overhangs(step);
  }

  // Shifts the pressure so that it is zero at the top of each part that has no surface.
  void level(std::span<mesh::Unknown<Dim>> state) const;

  std::vector<double> outflow;     // m^3/s
  std::vector<double> compliance;  // m^3/s for each Pa that the pressure gains

 private:
  void find_swelling(const Step<Dim>& step, double squeeze);
  void balance_tanks(const Step<Dim>& step);
  void open_overhangs(const Step<Dim>& step);

  const Fluid<Dim>& fluid_;
  const Wetting<Dim>& wetting_;
  const Inlets<Dim>& inlets_;
  std::vector<char> is_sealed_;  // by part
};

}  // namespace pfem::moving_mesh
