#pragma once

#include "solver/fixed_mesh/laplacian.h"
#include "solver/mesh/mesh.h"

namespace pfem::test {

// The pressure matrix of a closed tank with a wavy layer of water at `depth`, held at node zero.
template <int Dim>
linear::SparseMatrix layered_matrix(const mesh::Mesh<Dim>& mesh, double density_ratio, double depth = 0.4) {
  const auto density = [&](Index node) {
    const Vec<Dim>& x = mesh.points[node];
    return x[Dim - 1] < depth + 0.15 * std::cos(7 * x[0]) ? density_ratio : 1.0;
  };
  linear::SparseMatrix matrix = fixed_mesh::laplacian(mesh);
  for (Index row = 0; row < matrix.rows(); ++row) {
    double& diagonal = matrix.value[matrix.start[row]];
    diagonal = 0;
    for (Index k = matrix.start[row] + 1; k < matrix.start[row + 1]; ++k) {
      matrix.value[k] *= 2 / (density(row) + density(matrix.column[k]));
      diagonal -= matrix.value[k];
    }
  }
  matrix.value[0] *= 2;
  return matrix;
}

// A solution with both long and short waves, and the load that gives it.
template <int Dim>
std::pair<std::vector<double>, std::vector<double>> known_solution(const mesh::Mesh<Dim>& mesh,
                                                                   const linear::SparseMatrix& matrix) {
  std::vector<double> solution;
  for (const Vec<Dim>& x : mesh.points) {
    solution.push_back(std::sin(3 * x[0] + 2 * x[Dim - 1]) + 0.01 * std::sin(90 * x[1]));
  }
  std::vector<double> load(solution.size());
  matrix.multiply(solution, load);
  return {solution, load};
}

// The energy norm of the error, relative to the solution's.
inline double relative_error(const linear::SparseMatrix& matrix, const std::vector<double>& exact,
                             std::vector<double> found) {
  for (std::size_t i = 0; i < found.size(); ++i) found[i] -= exact[i];
  const auto energy = [&](const std::vector<double>& x) {
    return sum_over(matrix.rows(), [&](Index row) { return x[row] * matrix.row_times(row, x); });
  };
  return std::sqrt(energy(found) / energy(exact));
}

}  // namespace pfem::test
