#include "solver/fixed_mesh/boundary_drag.h"

#include <map>

#include "solver/materials/wall_law.h"

namespace pfem::fixed_mesh {
namespace {

template <int Dim>
std::vector<Drag<Dim>> wall_drags(const Mesh<Dim>& mesh, const Mixture<Dim>& mixture,
                                  const std::vector<Vec<Dim>>& velocity, double gravity,
                                  Boundaries<Dim>& boundaries) {
  return collect<Drag<Dim>>(Chunks(count_of(boundaries.walls), Chunks::kCostly), [&](Index i, auto& out) {
    auto& wall = boundaries.walls[i];
    wall.drag = 0;
    if (wall.no_slip_patches.empty() || wall.passes) return;
    const double size = mesh.node_size[wall.node];
    // Waves make thin layers however slowly the fluid moves, so the speed of the shortest counts too.
    double speed_squared = gravity * size;
    for (const Index other : mesh.nodes_at[wall.node]) {
      speed_squared =
          std::max(speed_squared, dot(velocity[other] - wall.velocity, velocity[other] - wall.velocity));
    }
    double viscosity = 0;
    for (const Index cell : mesh.cells_at[wall.node]) {
      viscosity = std::max(viscosity, mixture.molecular_viscosity(cell));
    }
    const double inertia =
        std::sqrt(speed_squared) * size * mixture.mass[wall.node] / mesh.node_volume[wall.node];
    wall.sticks =
        viscosity > 0 && (inertia <= materials::kResolvedReynolds * viscosity || !mixture.has_inertia);
    if (wall.sticks || viscosity == 0) return;
    wall.drag = materials::stress_factor(inertia / viscosity) * viscosity * wall.no_slip_area / size;
    out.push_back({wall.node, wall.drag, wall.velocity});
  });
}

template <int Dim>
void add_backflow_drags(const Mesh<Dim>& mesh, const Mixture<Dim>& mixture,
                        const std::vector<Vec<Dim>>& velocity, const Boundaries<Dim>& boundaries,
                        std::vector<Drag<Dim>>& drags) {
  struct Flow {
    double in = 0, out = 0;
  };
  std::map<int, Flow> flows;
  for (const auto& opening : boundaries.openings) {
    const double outflow = dot(velocity[opening.node], opening.area);
    (outflow > 0 ? flows[opening.patch].out : flows[opening.patch].in) += std::abs(outflow);
  }
  for (const auto& opening : boundaries.openings) {
    const double inflow = -dot(velocity[opening.node], opening.area);
    if (inflow <= 0) continue;
    const Flow& flow = flows[opening.patch];
    const double density = mixture.mass[opening.node] / mesh.node_volume[opening.node];
    drags.push_back({opening.node, std::min(1.0, 2 * flow.out / flow.in) * density * inflow / 2, {}});
  }
}

}  // namespace

template <int Dim>
std::vector<Drag<Dim>> find_drags(const Mesh<Dim>& mesh, const Mixture<Dim>& mixture,
                                  const std::vector<Vec<Dim>>& velocity, double gravity,
                                  Boundaries<Dim>& boundaries) {
  std::vector<Drag<Dim>> drags = wall_drags(mesh, mixture, velocity, gravity, boundaries);
  if (mixture.has_inertia) add_backflow_drags(mesh, mixture, velocity, boundaries, drags);
  return drags;
}

template std::vector<Drag<2>> find_drags(const Mesh<2>&, const Mixture<2>&, const std::vector<Vec<2>>&,
                                         double, Boundaries<2>&);
template std::vector<Drag<3>> find_drags(const Mesh<3>&, const Mixture<3>&, const std::vector<Vec<3>>&,
                                         double, Boundaries<3>&);

}  // namespace pfem::fixed_mesh
