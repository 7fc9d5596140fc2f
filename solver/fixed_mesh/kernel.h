#pragma once

#include "solver/fixed_mesh/tracers.h"

namespace pfem::fixed_mesh {

using Kernel = problem::Numerics::Kernel;

// Wendland's (1 + 2 u) (1 - u / 2)^4 for a tracer at an offset from a node. It reaches zero at u = 2, which
// is put at the far corners of the node's cells.
template <int Dim>
double wendland_weight(const Vec<Dim>& offset, double node_size) {
  constexpr double kFloor = 1e-4;  // for tracers beyond that, in stretched cells
  const double u = 2 * std::sqrt(dot(offset, offset) / Dim) / node_size;
  return kFloor + (1 + 2 * u) * square(square(std::max(1 - u / 2, 0.0)));
}

// Calls visit(tracer's number, corner, weight, offset from that corner) for the tracers of a cell.
template <int Dim, class Visit>
void for_weights(const Mesh<Dim>& mesh, const Tracers<Dim>& tracers, Index cell, Kernel kernel,
                 const Visit& visit) {
  const auto corners = mesh.corners(cell);
  for (Index i = tracers.start[cell]; i < tracers.start[cell + 1]; ++i) {
    const auto n = convert<mesh::Weights<Dim>>(tracers.items[i].weights());
    Vec<Dim> position;
    for (int k = 1; k <= Dim; ++k) position += n[k] * (corners[k] - corners[0]);
    for (int k = 0; k <= Dim; ++k) {
      const Vec<Dim> offset = position - (corners[k] - corners[0]);
      visit(i, k,
            kernel == Kernel::kLinear ? n[k] : wendland_weight(offset, mesh.node_size[mesh.cells[cell][k]]),
            offset);
    }
  }
}

}  // namespace pfem::fixed_mesh
