#include <map>

#include "solver/fixed_mesh/laplacian.h"
#include "solver/fixed_mesh/scalar_schemes.h"
#include "solver/linear/general_solver.h"

namespace pfem::fixed_mesh {
namespace {

// The held nodes, and those where fluid flows in.
template <int Dim>
std::map<Index, double> given_values(const ScalarSetting<Dim>& setting, const ScalarField<Dim>& field,
                                     double time) {
  constexpr double kGrazing = 1e-6;
  const Mesh<Dim>& mesh = setting.mesh;
  std::map<Index, double> given;
  for (const std::vector<Index>* faces : {&setting.boundaries.open_faces, &setting.boundaries.inlet_faces}) {
    for (const Index index : *faces) {
      const mesh::BoundaryFace& face = mesh.boundary[index];
      const Vec<Dim> area = mesh.area_vector(face);
      for (const Index node : mesh.face_nodes(face.cell, face.side)) {
        if (dot(setting.carrier[node], area) >= -kGrazing * norm(setting.carrier[node]) * norm(area))
          continue;
        given[node] = field.entering(face.patch, mesh.points[node], time);
      }
    }
  }
  for (const auto& held : field.held) given[held.node] = held.value;
  return given;
}

}  // namespace

// With W_i = N_i + tau u . grad N_i and c at mid-step:
//
//   int W_i (dc/dt + u . grad c + lambda c - S) + int kappa grad N_i . grad c = 0
template <int Dim>
linear::SolveReport step_on_the_mesh(const ScalarSetting<Dim>& setting, const ScalarStep& step,
                                     Scalar<Dim>& scalar) {
  const Mesh<Dim>& mesh = setting.mesh;
  ScalarField<Dim>& field = scalar.field;
  const double dt = step.weights.dt;
  const std::vector<double>& source = scalar.source.at(step.end - dt / 2);

  // A first step by backward Euler damps what Crank and Nicolson would leave ringing after a sudden start.
  const bool is_stiff = field.law.diffusivity * dt > square(std::ranges::min(mesh.cell_size));
  const double implicitness = is_stiff && step.weights.previous_dt == 0 ? 1 : 0.5;

  // Calls add(column, coefficient of the change), and returns the load.
  const auto equation = [&](Index node, const auto& add) {
    double load = 0;
    for (const Index cell : mesh.cells_at[node]) {
      const mesh::Cell<Dim>& nodes = mesh.cells[cell];
      const int own = mesh.corner_of(cell, node);
      Vec<Dim> mean;
      for (const Index corner : nodes) mean += (1.0 / (Dim + 1)) * setting.carrier[corner];
      const double diffusivity = diffusivity_in(cell, field.law, setting.mixture);
      const double size = mesh.cell_size[cell];
      const double tau = 1 / (1 / dt + 4 * diffusivity / square(size) + 2 * norm(mean) / size);
      const double upwind = tau * dot(mean, mesh.gradients[cell][own]) * mesh.cell_volume[cell];
      const double unit = mesh.cell_volume[cell] / ((Dim + 1) * (Dim + 2));
      const Vec<Dim> flow = unit * ((Dim + 1) * mean + setting.carrier[node]) + upwind * mean;
      for (int k = 0; k <= Dim; ++k) {
        const double mass = unit * (k == own ? 2 : 1) + upwind / (Dim + 1);
        const double loss = dot(flow, mesh.gradients[cell][k]) + field.law.decay * mass +
                            diffusivity * stiffness(mesh, cell, own, k);
        add(nodes[k], mass / dt + implicitness * loss);
        load += mass * source[nodes[k]] - loss * field.value[nodes[k]];
      }
    }
    return load;
  };

  const std::map<Index, double> given = given_values(setting, field, step.end);
  std::vector<double> load(field.value.size());
  const linear::SparseMatrix matrix =
      linear::build_rows(mesh.node_count(), mesh.node_count(), [&](Index node, linear::RowBuilder& row) {
        // Scaled, so that small cells count as much in the residual as large ones.
        const double scale = dt / mesh.node_volume[node];
        const auto fixed = given.find(node);
        row.add(node, fixed != given.end() ? 1 : 0);
        load[node] =
            fixed != given.end()
                ? fixed->second - field.value[node]
                : scale * equation(node, [&](Index column, double value) { row.add(column, scale * value); });
      });
  std::vector<double> change(load.size(), 0);
  const linear::SolveReport report = linear::solve_general(matrix, load, change, 1e-8);
  for (auto& held : field.held) {
    double taken = 0;
    const double own_load =
        equation(held.node, [&](Index column, double value) { taken += value * change[column]; });
    held.supply = taken - own_load;
  }
  for_each(mesh.node_count(), [&](Index node) { field.value[node] += change[node]; });
  return report;
}

template linear::SolveReport step_on_the_mesh(const ScalarSetting<2>&, const ScalarStep&, Scalar<2>&);
template linear::SolveReport step_on_the_mesh(const ScalarSetting<3>&, const ScalarStep&, Scalar<3>&);

}  // namespace pfem::fixed_mesh
