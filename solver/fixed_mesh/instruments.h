#pragma once

#include <vector>

#include "absl/status/status.h"
#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/interface.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// Reads monitors and snapshots off the mesh.
template <int Dim>
class Instruments {
 public:
  Instruments(const Mesh<Dim>& mesh, const problem::Problem& problem, const Interface<Dim>& interface,
              const FlowState<Dim>& flow)
      : mesh_(mesh), problem_(problem), interface_(interface), flow_(flow) {}

  // Finds the probes and gauges in the mesh.
  absl::Status place();

  problem::MaterialMeasures measure(MaterialId material) const;
  problem::ProbeReading probe(int monitor, const Vec<Dim>& gravity) const;
  double gauge(int monitor) const;
  problem::Grid grid() const;
  std::vector<problem::Field> fields() const;

 private:
  const Mesh<Dim>& mesh_;
  const problem::Problem& problem_;
  const Interface<Dim>& interface_;
  const FlowState<Dim>& flow_;
  std::vector<mesh::Place<Dim>> places_;               // by monitor
  std::vector<std::vector<mesh::Chord<Dim>>> chords_;  // by monitor
};

}  // namespace pfem::fixed_mesh
