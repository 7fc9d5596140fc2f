#include "solver/fixed_mesh/suspension.h"

#include <map>

#include "solver/base/status.h"
#include "solver/bodies/domain_walls.h"

namespace pfem::fixed_mesh {
namespace {

MaterialId lightest_of(const std::vector<problem::Material>& materials) {
  return std::ranges::min_element(materials, {}, &problem::Material::density) - materials.begin();
}

}  // namespace

template <int Dim>
Suspension<Dim>::Suspension(const Mesh<Dim>& mesh, const problem::Problem& problem,
                            const Interface<Dim>& interface, const Band<Dim>& band,
                            const Mixture<Dim>& mixture, FlowState<Dim>& flow)
    : swarm(problem, convert<Point>(mesh.period), lightest_of(problem.materials)),
      mesh_(mesh),
      interface_(interface),
      band_(band),
      mixture_(mixture),
      flow_(flow),
      remembered_(mesh.points.size()),
      surfaces_{bodies::domain_walls(mesh, problem)} {
  flow.push.resize(mesh.points.size());
}

// Cells only approach a curved wall, so a grain may lie a little outside them.
template <int Dim>
grains::Site Suspension<Dim>::locate(const grains::Grain& grain, Index& hint) const {
  const auto found = locator_.find(convert<Vec<Dim>>(grain.position), norm(mesh_.upper - mesh_.lower), hint);
  if (!found) return {};
  const auto [cell, weights] = found->place;
  grains::Site site = locator_.site_at(found->place);
  const auto [material, distance] = interface_.sample(found->place);
  site.first = material;
  const Index corner = mesh_.nearest_corner(cell, weights);
  if (swarm.grains.problem.fluid_count() == 1 || !band_.contains(corner)) return site;
  site.second = interface_.material[interface_.material[corner] != material ? corner : band_.across[corner]];
  if (site.second == material) return site;
  Vec<Dim> slope;
  for (int k = 0; k <= Dim; ++k)
    slope -= interface_.level(mesh_.cells[cell][k], material) * mesh_.gradients[cell][k];
  site.depth = static_cast<float>(distance);
  site.normal = convert<Vecf<3>>((1 / std::max(norm(slope), 0.1)) * slope);
  return site;
}

template <int Dim>
void Suspension<Dim>::observe() {
  grains::Medium medium{Dim + 1,
                        {mesh_.cells[0].data(), (Dim + 1) * mesh_.cells.size()},
                        mesh_.node_volume,
                        mixture_.mass,
                        mesh_.node_size};
  medium.resize(mesh_.node_count());
  for_each(mesh_.node_count(), [&](Index node) {
    medium.velocity[node] = convert<Point>(flow_.velocity[node]);
    medium.acceleration[node] = convert<Point>(flow_.acceleration[node]);
    medium.push[node] = convert<Point>(flow_.push[node]);
  });
  swarm.coupling.observe(std::move(medium),
                         locator_.sites_of(swarm.grains, [&](const grains::Grain& grain, Index& hint) {
                           return locate(grain, hint);
                         }));
}

template <int Dim>
absl::Status Suspension<Dim>::start() {
  PFEM_TRY(swarm.place(walls_));
  observe();
  swarm.start();
  return absl::OkStatus();
}

template <int Dim>
std::vector<Transfer> Suspension<Dim>::advance(double time, const StepWeights& step,
                                               problem::StepReport& report) {
  swarm.advance(time, step.dt, walls_, report);
  // The tracers repeat some of each acceleration in later steps. The push allows for that, so the fluid gets
  // the grains' impulse once.
  for_each(mesh_.node_count(), [&](Index node) {
    flow_.push[node] = (1 / step.kick) * (step.dt * convert<Vec<Dim>>(swarm.coupling.push[node]) -
                                          step.memory * remembered_[node]);
    remembered_[node] = step.retention * remembered_[node] + (1 - step.retention) * flow_.push[node];
  });
  std::map<std::pair<MaterialId, Index>, double> sums;
  for (const auto& [site, material, volume] : swarm.coupling.displacements) {
    const auto own =
        std::ranges::find(site.nodes, material, [&](Index node) { return interface_.material[node]; });
    sums[{material, own != site.nodes.end() ? *own : site.nodes[0]}] += volume;
  }
  std::vector<Transfer> transfers;
  transfers.reserve(sums.size());
  for (const auto& [place, volume] : sums) transfers.push_back({place.first, place.second, volume});
  return transfers;
}

template <int Dim>
void Suspension<Dim>::settle(double time, double dt, problem::StepReport& report) {
  swarm.renew(time, dt, walls_, report);
  observe();
}

template <int Dim>
void Suspension<Dim>::exchange_state(Archive& archive) {
  archive.part("swarm", swarm);
  archive.fixed("push", flow_.push);
  archive.fixed("remembered", remembered_);
  if (archive.loading()) observe();
}

template class Suspension<2>;
template class Suspension<3>;

}  // namespace pfem::fixed_mesh
