#pragma once

#include "solver/fixed_mesh/tracers.h"
#include "solver/linear/sparse_matrix.h"

namespace pfem::fixed_mesh {

// The integral of grad N_j . grad N_k over a cell, for two of its corners.
template <int Dim>
double stiffness(const Mesh<Dim>& mesh, Index cell, int j, int k) {
  return mesh.cell_volume[cell] * dot(mesh.gradients[cell][j], mesh.gradients[cell][k]);
}

// Whether a cell couples two corners at all: right angles do not, and leaving those out keeps matrices thin.
template <int Dim>
bool couples(const Mesh<Dim>& mesh, Index cell, int j, int k) {
  constexpr double kRightAngleCosine = 1e-9;
  const auto& g = mesh.gradients[cell];
  return square(dot(g[j], g[k])) > square(kRightAngleCosine) * dot(g[j], g[j]) * dot(g[k], g[k]);
}

// The integral of grad N_i . grad N_j over the mesh.
template <int Dim>
linear::SparseMatrix laplacian(const Mesh<Dim>& mesh) {
  return linear::build_rows(mesh.node_count(), mesh.node_count(), [&](Index node, linear::RowBuilder& row) {
    row.add(node, 0);
    for (const Index cell : mesh.cells_at[node]) {
      const auto& nodes = mesh.cells[cell];
      const int own = mesh.corner_of(cell, node);
      for (int k = 0; k <= Dim; ++k) {
        if (couples(mesh, cell, own, k)) row.add(nodes[k], stiffness(mesh, cell, own, k));
      }
    }
  });
}

}  // namespace pfem::fixed_mesh
