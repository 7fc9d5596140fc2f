#include "solver/fixed_mesh/scalar_schemes.h"

namespace pfem::fixed_mesh {

template <int Dim>
linear::SolveReport step_by_characteristics(const ScalarSetting<Dim>& setting, const ScalarStep& step,
                                            Scalar<Dim>& scalar) {
  const Mesh<Dim>& mesh = setting.mesh;
  ScalarField<Dim>& field = scalar.field;
  const double dt = step.weights.dt;
  std::vector<Path<Dim>> paths(mesh.points.size());
  for_each(mesh.node_count(), [&](Index node) { paths[node] = {mesh::place_of(mesh, node), -dt}; });
  setting.streamlines.follow(paths);

  // Without diffusion, and with what the last step's leaves to this one.
  std::vector<double> undiffused(paths.size(), 0), carried(paths.size());
  if (field.law.source) undiffused = scalar.source.gain(setting.streamlines, step.end, dt, step.courant);
  const double left = std::exp(-field.law.decay * dt);
  for (Index node = 0; node < mesh.node_count(); ++node) {
    const auto& [cell, weights] = paths[node].place;
    double rate = field.rate[node];
    if (paths[node].exited) {
      const Vec<Dim> entry = mesh.position(cell, weights);
      const double way = norm(mesh.shortest(mesh.points[node] - entry));
      const double age =
          way / std::max(norm(setting.carrier[node]), way / dt + std::numeric_limits<double>::min());
      undiffused[node] +=
          scalar.value_of({setting.passages.exit_patch(paths[node].place), entry, age}, step, rate);
    } else {
      undiffused[node] += left * mesh.interpolate(field.value, cell, weights);
      rate = mesh.interpolate(field.rate, cell, weights);
    }
    carried[node] = undiffused[node] + scalar.memory(step) * rate;
  }
  if (!field.diffuses) {
    field.value = carried;
    return {.converged = true};
  }

  const linear::SolveReport report = scalar.diffusion.solve(carried, scalar.kick(step), field);
  for_each(mesh.node_count(), [&](Index node) {
    field.rate[node] = (field.value[node] - undiffused[node]) / (scalar.survival(step) * dt);
  });
  for (auto& held : field.held) {
    held.supply += mesh.node_volume[held.node] * (held.value - carried[held.node]) / scalar.kick(step);
  }
  return report;
}

template linear::SolveReport step_by_characteristics(const ScalarSetting<2>&, const ScalarStep&, Scalar<2>&);
template linear::SolveReport step_by_characteristics(const ScalarSetting<3>&, const ScalarStep&, Scalar<3>&);

}  // namespace pfem::fixed_mesh
