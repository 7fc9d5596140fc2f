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

// Gives the pattern of laplacian() the values for a coefficient that varies from cell to cell.
template <int Dim>
class WeightedLaplacian {
 public:
  WeightedLaplacian(const Mesh<Dim>& mesh, const linear::SparseMatrix& pattern)
      : mesh_(mesh), slots_(mesh.cells.size()) {
    for_each(mesh.cell_count(), [&](Index cell) {
      for (int j = 0; j <= Dim; ++j) {
        for (int k = 0; k <= Dim; ++k) {
          slots_[cell][j][k] =
              couples(mesh, cell, j, k) ? pattern.find(mesh.cells[cell][j], mesh.cells[cell][k]) : -1;
        }
      }
    });
  }

  void fill(const std::vector<double>& coefficient, linear::SparseMatrix& matrix) const {
    std::ranges::fill(matrix.value, 0);
    mesh_.scatter([&](Index cell) {
      for (int j = 0; j <= Dim; ++j) {
        for (int k = 0; k <= Dim; ++k) {
          if (const Index slot = slots_[cell][j][k]; slot >= 0)
            matrix.value[slot] += coefficient[cell] * stiffness(mesh_, cell, j, k);
        }
      }
    });
  }

 private:
  const Mesh<Dim>& mesh_;
  std::vector<std::array<mesh::Cell<Dim>, Dim + 1>> slots_;
};

}  // namespace pfem::fixed_mesh
