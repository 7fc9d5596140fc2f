#pragma once

#include <vector>

#include "solver/fixed_mesh/kernel.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/nodal_means.h"
#include "solver/fixed_mesh/upstream.h"

namespace pfem::fixed_mesh {

// Takes the tracers' velocity to the nodes. The mean around node j is weighted by density, so that a light
// fluid does not pollute a heavy one:
//
//   mean_j = sum(rho_p N_j v_p) / sum(rho_p N_j)
//
// Wendland's kernel may stand in for N_j.
template <int Dim>
class Projection {
 public:
  Projection(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries, Kernel kernel = Kernel::kLinear)
      : mesh_(mesh), kernel_(kernel), means_(mesh, boundaries) {}

  // Nodes with nothing but spray around them keep the value that `velocity` holds.
  void project(const Tracers<Dim>& tracers, const Mixture<Dim>& mixture,
               const std::vector<UpstreamState<Dim>>& unreached, double memory,
               std::vector<Vec<Dim>>& velocity);

 private:
  void add_cell(Index cell, const Tracers<Dim>& tracers, const Mixture<Dim>& mixture, float memory);
  void add_cell_by_kernel(Index cell, const Tracers<Dim>& tracers, const Mixture<Dim>& mixture, float memory);

  const Mesh<Dim>& mesh_;
  Kernel kernel_;
  NodalMeans<Dim> means_;
};

}  // namespace pfem::fixed_mesh
