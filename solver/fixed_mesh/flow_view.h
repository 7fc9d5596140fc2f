#pragma once

#include "solver/fixed_mesh/momentum.h"
#include "solver/fixed_mesh/scalars.h"
#include "solver/fixed_mesh/suspension.h"

namespace pfem::fixed_mesh {

// The state of a simulation, for those who only read it.
template <int Dim>
struct FlowView {
  const Mesh<Dim>& mesh;
  const problem::Problem& problem;
  const double& time;
  const Boundaries<Dim>& boundaries;
  const Inlets<Dim>& inlets;
  const Interface<Dim>& interface;
  const Mixture<Dim>& mixture;
  const FlowState<Dim>& flow;
  const Scalars<Dim>& scalars;
  const Momentum<Dim>* momentum;      // null in a prescribed velocity
  const Immersion<Dim>* immersion;    // null without solids
  const Suspension<Dim>* suspension;  // null without grains

  // The solid's spot at a place that it covers.
  std::optional<solids::Spot<Dim>> spot_at(const mesh::Place<Dim>& place) const {
    if (!interface.open.is_covered(place.cell, place.weights)) return std::nullopt;
    return immersion->cover.pose.spot_at(mesh.position(place.cell, place.weights), 0.5);
  }

  // The material of the solid that covers a node, or else lies near it.
  std::optional<MaterialId> solid_near(Index node) const {
    if (immersion == nullptr || !immersion->cover.spots[node]) return std::nullopt;
    return immersion->solids.shape.pieces[immersion->cover.spots[node]->piece].material;
  }

  // A material's level at a node. A fluid's goes on under the solids.
  double own_level(Index node, MaterialId material) const {
    if (!problem.materials[material].is_solid()) return interface.level(node, material);
    const double level = interface.open.level[node];
    return solid_near(node) == material ? -level : -std::abs(level);
  }

  // The fluid's.
  double pressure_at(const mesh::Place<Dim>& place) const {
    const auto& [cell, weights] = place;
    if (!interface.is_cut(cell) || momentum == nullptr) return mesh.interpolate(flow.pressure, cell, weights);
    // The pressure has a kink or a jump here, so extrapolate from the nodes on the place's own side.
    const MaterialId material = interface.sample(place).material;
    const Vec<Dim> gravity = problem.gravity.at(Vec<Dim>{}, time);
    const Vec<Dim> position = mesh.position(cell, weights);
    double sum = 0;
    double total = 0;
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh.cells[cell][k];
      if (interface.material[node] != material) continue;
      const Vec<Dim> gradient = problem.materials[material].density * (gravity - flow.drive[node]);
      sum += weights[k] * (flow.pressure[node] + dot(gradient, position - mesh.corners(cell)[k]));
      total += weights[k];
    }
    return total > 0 ? sum / total : mesh.interpolate(flow.pressure, cell, weights);
  }
};

}  // namespace pfem::fixed_mesh
