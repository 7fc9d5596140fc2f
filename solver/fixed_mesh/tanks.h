#pragma once

#include <vector>

#include "solver/fixed_mesh/boundaries.h"

namespace pfem::fixed_mesh {

// A part of the mesh without an open boundary. Its mean pressure is zero at the top.
struct Tank {
  std::vector<Index> nodes;
  std::vector<Index> top;  // the highest nodes that start in a fluid

  template <class At>
  double top_mean(const At& at) const {
    double mean = 0;
    for (const Index node : top) mean += at(node) / count_of(top);
    return mean;
  }
};

template <int Dim>
std::vector<Tank> find_tanks(const Mesh<Dim>& mesh, const problem::Problem& problem,
                             const Boundaries<Dim>& boundaries);

}  // namespace pfem::fixed_mesh
