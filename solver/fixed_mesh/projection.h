#pragma once

#include <vector>

#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/upstream.h"

namespace pfem::fixed_mesh {

// Takes the tracers' velocity to the nodes. The mean around node j is weighted by density, so that a light
// fluid does not pollute a heavy one:
//
//   mean_j = sum(rho_p N_j v_p) / sum(rho_p N_j)
//
// That mean belongs at the tracers' centre of mass, which lies off the node at walls, at the interface and by
// chance. A gradient fitted to the neighbouring means moves it to the node, so linear fields come out right.
template <int Dim>
class Projection {
 public:
  explicit Projection(const Mesh<Dim>& mesh) : mesh_(mesh), means_(mesh.points.size()) {}

  // Nodes with nothing but spray around them keep the value that `velocity` holds.
  void project(const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
               const std::vector<UpstreamState<Dim>>& unreached, double memory,
               std::vector<Vec<Dim>>& velocity);

 private:
  struct Mean {
    float weight = 0;
    Vecf<Dim> velocity;
    Vecf<Dim> offset;  // of the centre of mass from the node
  };

  void add_cell(Index cell, const Tracers<Dim>& tracers, const Mixture<Dim>& mixture, float memory);
  Vec<Dim> value_at(Index node) const;

  const Mesh<Dim>& mesh_;
  std::vector<Mean> means_;
};

}  // namespace pfem::fixed_mesh
