#pragma once

#include <algorithm>
#include <random>

#include "solver/mesh/box_mesher.h"

namespace pfem::test {

template <int Dim>
mesh::Mesh<Dim> unit_box(int divisions) {
  return mesh::Mesh<Dim>::build(mesh::mesh_box<Dim>({}, {{1, 1, 1}}, {divisions, divisions, divisions}))
      .value();
}

// A box with uneven, often obtuse cells, in random order and orientation.
template <int Dim>
mesh::Mesh<Dim> rough_box(const Point& lower, const Point& upper, const std::array<int, 3>& divisions,
                          unsigned seed = 1) {
  mesh::MeshSource<Dim> source = mesh::mesh_box<Dim>(lower, upper, divisions);
  std::mt19937 random(seed);
  // Small enough that no cell turns inside out.
  std::uniform_real_distribution<double> jitter(Dim == 2 ? -0.22 : -0.15, Dim == 2 ? 0.22 : 0.15);
  for (Vec<Dim>& point : source.points) {
    for (int axis = 0; axis < Dim; ++axis) {
      if (point[axis] == lower[axis] || point[axis] == upper[axis]) continue;
      point[axis] += jitter(random) * (upper[axis] - lower[axis]) / divisions[axis];
    }
  }
  for (mesh::Cell<Dim>& cell : source.cells) std::shuffle(cell.begin(), cell.end(), random);
  std::shuffle(source.cells.begin(), source.cells.end(), random);
  return mesh::Mesh<Dim>::build(source).value();
}

template <int Dim>
mesh::Mesh<Dim> rough_unit_box(int divisions, unsigned seed = 1) {
  return rough_box<Dim>({}, {{1, 1, 1}}, {divisions, divisions, divisions}, seed);
}

// The order of convergence, from the errors before and after halving a step or a cell.
inline double order(double coarse_error, double fine_error) {
  return std::log2(coarse_error / fine_error);
}

}  // namespace pfem::test
