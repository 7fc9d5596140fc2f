#include "solver/fixed_mesh/sampling.h"

#include <map>

namespace pfem::fixed_mesh {

template <int Dim>
std::vector<double> sample_at_nodes(const Mesh<Dim>& mesh, const problem::Formula& formula, double time) {
  constexpr int kSamplesPerCell = 32;
  std::vector<double> values(mesh.points.size());
  for (Index node = 0; node < mesh.node_count(); ++node) values[node] = formula(mesh.points[node], time);
  const auto [lowest, highest] = std::ranges::minmax(values);

  mesh::Weights<Dim> middle;
  middle.values.fill(1.0 / (Dim + 1));
  std::map<Index, double> means;  // by node near a jump
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    std::array<double, Dim + 1> corners;
    for (int k = 0; k <= Dim; ++k) corners[k] = values[mesh.cells[cell][k]];
    const auto value_at = [&](const mesh::Weights<Dim>& weights) {
      return formula(mesh.position(cell, weights), time);
    };
    const double centre = value_at(middle);
    // The last term keeps rounding from looking like a jump in a constant.
    if (!jumps(corners, centre, highest - lowest + 1e-6 * std::abs(centre), value_at)) continue;
    for (const Index node : mesh.cells[cell]) means[node] = 0;
  }

  std::vector<bool> sampled(means.empty() ? 0 : mesh.cells.size(), false);
  for (const auto& entry : means) {
    for (const Index cell : mesh.cells_at[entry.first]) {
      if (sampled[cell]) continue;
      sampled[cell] = true;
      const auto moments = sampled_moments<Dim + 1>(
          kSamplesPerCell, cell,
          [&](const mesh::Weights<Dim>& weights) { return formula(mesh.position(cell, weights), time); });
      for (int k = 0; k <= Dim; ++k) {
        const auto mean = means.find(mesh.cells[cell][k]);
        if (mean != means.end())
          mean->second += moments[k] * mesh.cell_volume[cell] / mesh.node_volume[mean->first];
      }
    }
  }
  for (const auto& [node, mean] : means) values[node] = mean;
  return values;
}

template std::vector<double> sample_at_nodes(const Mesh<2>&, const problem::Formula&, double);
template std::vector<double> sample_at_nodes(const Mesh<3>&, const problem::Formula&, double);

}  // namespace pfem::fixed_mesh
