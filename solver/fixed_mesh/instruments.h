#pragma once

#include <vector>

#include "absl/status/status.h"
#include "solver/fixed_mesh/flow_view.h"

namespace pfem::fixed_mesh {

// Reads monitors off the mesh. Most functions take a position in Problem::monitors.
template <int Dim>
class Instruments {
 public:
  explicit Instruments(const FlowView<Dim>& view) : view_(view) {}

  // Finds the monitors in the mesh.
  absl::Status place();

  problem::MaterialMeasures measure(MaterialId material) const;
  problem::ProbeReading probe(int monitor) const;
  double gauge(int monitor) const;
  problem::ScalarMeasures scalar(int monitor) const;
  Point displacement(int monitor) const;
  Point force(int monitor) const;
  problem::Fluxes flux(int monitor) const;

 private:
  struct Site {
    mesh::Place<Dim> place;
    solids::Spot<Dim> spot;
    std::vector<mesh::Chord<Dim>> chords;
    std::vector<mesh::BoundaryFace> faces;
  };

  std::optional<solids::Spot<Dim>> find_spot(const Vec<Dim>& position) const;

  const FlowView<Dim> view_;
  const Mesh<Dim>& mesh_ = view_.mesh;
  const problem::Problem& problem_ = view_.problem;
  const Interface<Dim>& interface_ = view_.interface;
  const FlowState<Dim>& flow_ = view_.flow;
  std::vector<Site> sites_;  // by monitor
};

}  // namespace pfem::fixed_mesh
