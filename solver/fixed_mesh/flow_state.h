#pragma once

#include <vector>

#include "solver/base/archive.h"
#include "solver/base/vec.h"

namespace pfem::fixed_mesh {

// The flow at the nodes.
template <int Dim>
struct FlowState {
  explicit FlowState(Index nodes)
      : velocity(nodes), pressure(nodes), drive(nodes), trend(nodes), acceleration(nodes) {}

  std::vector<Vec<Dim>> velocity;      // m/s
  std::vector<double> pressure;        // Pa
  std::vector<Vec<Dim>> drive;         // m/s^2: g - grad p / rho
  std::vector<Vec<Dim>> trend;         // m/s^2: du/dt at the node, over the last step
  std::vector<Vec<Dim>> acceleration;  // m/s^2: Du/Dt of the fluid, viscosity included
  std::vector<double> outflow;         // m^3/s, by opening
  std::vector<Vec<Dim>> push;          // m/s^2: of the grains, if there are any

  void exchange_state(Archive& archive) {
    archive.fixed("velocity", velocity);
    archive.fixed("pressure", pressure);
    archive.fixed("drive", drive);
    archive.fixed("trend", trend);
    archive.fixed("acceleration", acceleration);
    archive.fixed("outflow", outflow);
  }
};

}  // namespace pfem::fixed_mesh
