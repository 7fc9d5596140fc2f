#pragma once

#include "solver/moving_mesh/elements.h"

namespace pfem::moving_mesh {

// The state of all fluids. The elements always follow the nodes and the tiling between steps.
template <int Dim>
struct Fluid {
  explicit Fluid(const problem::Problem& its_problem)
      : problem(its_problem), nodes(count_of(problem.materials)) {}

  void measure() { elements.measure(nodes, tiling, problem); }

  const problem::Material& material_of(Index cell) const { return problem.materials[tiling.material[cell]]; }
  double drop_mass(Index node) const {
    double sum = 0;
    for (Index m = 0; m < count_of(problem.materials); ++m)
      sum += problem.materials[m].density * nodes.held(node)[m];
    return sum;
  }

  void exchange_state(Archive& archive) {
    archive.part("nodes", nodes);
    tiling.exchange_state(archive, nodes.count());
    if (archive.loading()) measure();
  }

  const problem::Problem& problem;
  Nodes<Dim> nodes;
  Tiling<Dim> tiling;
  Elements<Dim> elements;
};

// A step of the leapfrog rule. The forces at its start change the velocity from the middle of the last step
// to the middle of this one, and the nodes then move in straight lines: x = x_old + dt v. That neither damps
// nor feeds waves.
template <int Dim>
struct Step {
  double start, dt, previous_dt;  // s
  Vec<Dim> gravity;

  double end() const { return start + dt; }
  double kick() const { return (previous_dt + dt) / 2; }
};

}  // namespace pfem::moving_mesh
