// The parts of the fixed-mesh method, set up around a mesh, to be tried one at a time.
#pragma once

#include <functional>

#include "solver/fixed_mesh/boundaries.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/fixed_mesh/tracer_upkeep.h"
#include "tests/support/meshes.h"

namespace pfem::fixed_mesh {

template <int Dim>
struct Bench {
  using Position = const Vec<Dim>&;

  // Material 0 lies where the level is positive, and material 1 elsewhere.
  Bench(Mesh<Dim> the_mesh, problem::Problem the_problem, const std::function<double(Position)>& level = {})
      : mesh(std::move(the_mesh)), problem(std::move(the_problem)) {
    for (Index node = 0; level && node < mesh.node_count(); ++node) {
      interface.set(node, level(mesh.points[node]) > 0 ? 0 : 1, std::abs(level(mesh.points[node])));
    }
    interface.find_cut_cells();
    mixture.update();
    boundaries.set_time(0);
  }

  // Puts tracers at random places.
  void scatter_tracers(int per_cell) {
    TracerUpkeep<Dim>(mesh, per_cell).seed(interface, FlowState<Dim>(mesh.node_count()), tracers);
    std::mt19937 random(1);
    for (Tracer<Dim>& tracer : tracers.items) {
      Vec<Dim + 1> shares;
      for (double& share : shares.values) share = std::exponential_distribution<double>()(random);
      const double sum = std::accumulate(shares.values.begin(), shares.values.end(), 0.0);
      for (int k = 0; k < Dim; ++k) tracer.local[k] = static_cast<float>(shares[k] / sum);
    }
  }

  Vec<Dim> position(Index tracer) const {
    return mesh.interpolate(mesh.points, tracers.cell[tracer],
                            convert<mesh::Weights<Dim>>(tracers.items[tracer].weights()));
  }

  template <class Function>
  auto at_nodes(const Function& function) const {
    std::vector<decltype(function(mesh.points[0]))> values;
    for (const Vec<Dim>& point : mesh.points) values.push_back(function(point));
    return values;
  }

  // The root of the mean square over the domain.
  template <class T>
  double difference(const std::vector<T>& a, const std::vector<T>& b) const {
    return std::sqrt(sum_over(mesh.node_count(),
                              [&](Index i) { return mesh.node_volume[i] * dot(a[i] - b[i], a[i] - b[i]); }));
  }

  Mesh<Dim> mesh;
  problem::Problem problem;
  Interface<Dim> interface { mesh };
  Mixture<Dim> mixture{mesh, problem, interface};
  Boundaries<Dim> boundaries{mesh, problem};
  Tracers<Dim> tracers;
};

inline problem::Problem tank_of(std::vector<problem::Material> materials) {
  problem::Problem problem;
  problem.materials = std::move(materials);
  problem.boundaries["default"].type = problem::Boundary::Type::kSlip;
  return problem;
}

inline problem::Problem water_and_air() {
  return tank_of({{"water", 1000, 1e-3}, {"air", 1, 1.8e-5}});
}

}  // namespace pfem::fixed_mesh
