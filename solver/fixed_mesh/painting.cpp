#include "solver/fixed_mesh/painting.h"

#include <map>

#include "solver/base/describe.h"
#include "solver/mesh/clip.h"
#include "solver/mesh/sites.h"

namespace pfem::fixed_mesh {
namespace {

constexpr int kBisections = 30;
constexpr int kVolumeSamples = 32;

// The mesh's volumes, corrected by sampling the regions where the two may differ. A flat interface is exact.
template <int Dim>
std::vector<double> painted_volumes(const Mesh<Dim>& mesh, const problem::Problem& problem,
                                    const Paint<Dim>& paint, const Interface<Dim>& interface,
                                    const Band<Dim>& band) {
  std::vector<double> volumes(problem.materials.size(), 0);
  Index sample = 0;
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    const double volume = mesh.cell_volume[cell] * interface.open.share(cell);
    const auto& nodes = mesh.cells[cell];
    if (std::ranges::none_of(nodes, [&](Index node) { return band.touches_interface(node); })) {
      volumes[interface.material[nodes[0]]] += volume;
      continue;
    }
    for_materials(interface.materials_in(cell),
                  [&](MaterialId m) { volumes[m] += volume * mesh::total(interface.shares(cell, m)); });
    for (int k = 0; k < kVolumeSamples; ++k) {
      const mesh::Place<Dim> place{cell, mesh::scattered_site<Dim>(sample++)};
      const std::optional<MaterialId> painted = paint(mesh.position(cell, place.weights));
      if (!painted) continue;
      volumes[*painted] += volume / kVolumeSamples;
      volumes[interface.sample(place).material] -= volume / kVolumeSamples;
    }
  }
  return volumes;
}

}  // namespace

template <int Dim>
absl::StatusOr<std::vector<double>> paint_materials(const Mesh<Dim>& mesh, const problem::Problem& problem,
                                                    const Paint<Dim>& paint, Interface<Dim>& interface,
                                                    Band<Dim>& band) {
  const std::vector<Vec<Dim>> points = mesh::inset_points(mesh);
  for (Index node = 0; node < mesh.node_count(); ++node) {
    const std::optional<MaterialId> painted = paint(points[node]);
    if (!painted) {
      return absl::InvalidArgumentError(absl::StrCat("no region covers the point ",
                                                     describe(mesh.points[node]),
                                                     "; start the list with a region that has no shape"));
    }
    interface.material[node] = *painted;
  }
  interface.find_cut_cells();

  std::map<std::pair<Index, Index>, double> crossings;
  for (const Index cell : interface.cut_cells) {
    const auto corners = mesh.corners(cell);
    const auto place = [&](Index node) {
      return points[node] + (corners[mesh.corner_of(cell, node)] - mesh.points[node]);
    };
    for (const Index from : mesh.cells[cell]) {
      for (const Index to : mesh.cells[cell]) {
        if (interface.material[from] >= interface.material[to] || crossings.contains({from, to})) continue;
        double share = 0.5;
        for (int round = 0; round < kBisections; ++round) {
          const Vec<Dim> point = place(from) + share * (place(to) - place(from));
          share += std::ldexp(paint(point) == interface.material[from] ? 0.25 : -0.25, -round);
        }
        crossings[{from, to}] = share;
        crossings[{to, from}] = 1 - share;
      }
    }
  }
  band.measure(interface, [&](Index from, Index to) { return crossings.at({from, to}); });
  for (const Index node : band.nodes) interface.set(node, interface.material[node], band.distance[node]);
  return painted_volumes(mesh, problem, paint, interface, band);
}

template <int Dim>
bool paint_velocity(const Mesh<Dim>& mesh, const problem::Problem& problem, Tracers<Dim>& tracers) {
  const auto is_still = [](const problem::Region& region) { return region.velocity.components.empty(); };
  if (std::ranges::all_of(problem.regions, is_still)) return false;
  for (Index i = 0; i < count_of(tracers.items); ++i) {
    Tracer<Dim>& tracer = tracers.items[i];
    const Index cell = tracers.cell[i];
    const auto region_at = [&](const Vec<Dim>& point) {
      const problem::Region* region = problem.region_at(convert<Point>(point));
      return region != nullptr && region->material == tracer.material ? region : nullptr;
    };
    // Right at a curved interface, a tracer may lie just outside its region. It then asks a node.
    Vec<Dim> point = mesh.position(cell, convert<mesh::Weights<Dim>>(tracer.weights()));
    for (int k = 0; k <= Dim && region_at(point) == nullptr; ++k) point = mesh.corners(cell)[k];
    if (const problem::Region* region = region_at(point)) {
      tracer.velocity = convert<Vecf<Dim>>(region->velocity.at(point, 0));
    }
  }
  return true;
}

template absl::StatusOr<std::vector<double>> paint_materials(const Mesh<2>&, const problem::Problem&,
                                                             const Paint<2>&, Interface<2>&, Band<2>&);
template absl::StatusOr<std::vector<double>> paint_materials(const Mesh<3>&, const problem::Problem&,
                                                             const Paint<3>&, Interface<3>&, Band<3>&);
template bool paint_velocity(const Mesh<2>&, const problem::Problem&, Tracers<2>&);
template bool paint_velocity(const Mesh<3>&, const problem::Problem&, Tracers<3>&);

}  // namespace pfem::fixed_mesh
