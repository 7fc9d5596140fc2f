#include "solver/fixed_mesh/tanks.h"

namespace pfem::fixed_mesh {

template <int Dim>
std::vector<Tank> find_tanks(const Mesh<Dim>& mesh, const problem::Problem& problem,
                             const Boundaries<Dim>& boundaries) {
  std::vector<Index> part;
  std::vector<Tank> tanks(mesh.label_parts(part));
  for (Index node = 0; node < mesh.node_count(); ++node) tanks[part[node]].nodes.push_back(node);
  for (const auto& opening : boundaries.openings) tanks[part[opening.node]].nodes.clear();
  std::erase_if(tanks, [](const Tank& tank) { return tank.nodes.empty(); });

  const auto inset = problem.solid_count() > 0 ? mesh::inset_points(mesh) : std::vector<Vec<Dim>>();
  const auto rank = [&](Index node) {
    const bool is_wet = inset.empty() || !problem.solid_at(convert<Point>(inset[node]));
    return std::pair(is_wet, problem.up * mesh.points[node][problem.vertical_axis]);
  };
  for (Tank& tank : tanks) {
    const Index highest = std::ranges::max(tank.nodes, {}, rank);
    auto least = rank(highest);
    least.second -= 1e-6 * mesh.node_size[highest];
    std::ranges::copy_if(tank.nodes, std::back_inserter(tank.top),
                         [&](Index node) { return rank(node) > least; });
  }
  return tanks;
}

template std::vector<Tank> find_tanks(const Mesh<2>&, const problem::Problem&, const Boundaries<2>&);
template std::vector<Tank> find_tanks(const Mesh<3>&, const problem::Problem&, const Boundaries<3>&);

}  // namespace pfem::fixed_mesh
