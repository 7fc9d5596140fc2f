#include "solver/moving_mesh/suspension.h"

#include "solver/base/status.h"

namespace pfem::moving_mesh {
namespace {

// In sizes: the room that a node keeps from others when it is moved onto a grain.
constexpr double kPinRoom = 0.5;

double heaviest_grain(const problem::Problem& problem) {
  double mass = 0;
  for (const problem::GrainKind& kind : problem.grains)
    mass = std::max(mass, kind.density * problem::grain_volume(kind.diameters.back(), problem.dimension));
  return mass;
}

// The faces of the free surface.
template <int Dim>
class Shore {
 public:
  explicit Shore(const Fluid<Dim>& fluid) : fluid_(fluid) {
    const auto is_free = [&](Index node) {
      return fluid.nodes[node].is_exposed && fluid.nodes[node].walls == 0;
    };
    for (const auto& face : fluid.tiling.boundary) {
      if (std::ranges::any_of(fluid.tiling.nodes_of(face), is_free)) faces_.push_back(face);
    }
    finder_.place(count_of(faces_), [&](Index i) {
      std::array<Vec<Dim>, Dim> corners;
      for (int k = 0; k < Dim; ++k) corners[k] = fluid.nodes[fluid.tiling.nodes_of(faces_[i])[k]].position;
      return corners;
    });
  }

  // Sets a site's depth and normal. Returns whether the surface is within the reach.
  bool sound(const Vec<Dim>& point, bool is_inside, double reach, grains::Site& site) const {
    const auto near = finder_.nearest(point, reach);
    if (!near) return false;
    const Vec<Dim> area = fluid_.elements.area_of(faces_[near->simplex]);
    is_inside |= dot(near->away, area) < -0.5 * norm(near->away) * norm(area);
    site.depth = static_cast<float>((is_inside ? 1 : -1) * norm(near->away));
    site.normal = convert<Vecf<3>>((1 / std::max(norm(area), 1e-300)) * area);
    return true;
  }

 private:
  const Fluid<Dim>& fluid_;
  std::vector<typename Tiling<Dim>::Face> faces_;
  geometry::SimplexSet<Dim, Dim> finder_;
};

}  // namespace

template <int Dim>
Suspension<Dim>::Suspension(const Point& period, Fluid<Dim>& fluid, Structures<Dim>& structures,
                            VolumeKeeper<Dim>& volumes)
    : swarm(fluid.problem, period, grains::kNoFluid),
      fluid_(fluid),
      structures_(structures),
      volumes_(volumes),
      shadows_(structures, heaviest_grain(fluid.problem)) {
  if (structures.bed) erosion.emplace(*structures.bed, swarm.grains);
}

template <int Dim>
grains::Locator<Dim> Suspension<Dim>::locator() const {
  return {fluid_.tiling.cells, fluid_.tiling.neighbours,
          [this](Index cell) { return fluid_.tiling.corners(cell, fluid_.nodes); }};
}

// A grain outside the mesh is still wet if it is near, and no surface is: it then lies in a crevice, or
// between the cells and a curved wall.
template <int Dim>
void Suspension<Dim>::observe(const grains::Locator<Dim>& cells) {
  if (!swarm.coupling.has_fluids()) return;
  const Tiling<Dim>& tiling = fluid_.tiling;
  grains::Medium medium{Dim + 1, {}, fluid_.elements.node_volume, fluid_.elements.mass};
  if (!tiling.cells.empty()) medium.cells = {tiling.cells[0].data(), (Dim + 1) * tiling.cells.size()};
  medium.resize(fluid_.nodes.count());
  const double size = max_over(fluid_.nodes.count(), [&](Index i) {
    const Node<Dim>& node = fluid_.nodes[i];
    medium.velocity[i] = convert<Point>(node.present_velocity());
    medium.acceleration[i] = convert<Point>(node.acceleration);
    medium.push[i] = convert<Point>(node.push);
    return medium.size[i] = node.size;
  });
  const Shore<Dim> shore(fluid_);
  swarm.coupling.observe(
      std::move(medium), cells.sites_of(swarm.grains, [&](const grains::Grain& grain, Index& hint) {
        const auto point = convert<Vec<Dim>>(grain.position);
        const double reach = (grains::wetting_depth(grain.radius, size) + size) / 2;
        const auto found = cells.find(point, reach, hint);
        if (!found) return grains::Site();
        grains::Site site = cells.site_at(found->place);
        site.first = tiling.material[found->place.cell];
        const bool is_under_water =
            std::ranges::none_of(site.nodes, [&](Index node) { return fluid_.nodes[node].is_exposed; });
        return shore.sound(point, found->is_inside, reach, site) || found->is_inside || is_under_water
                   ? site
                   : grains::Site();
      }));
}

template <int Dim>
absl::Status Suspension<Dim>::start() {
  PFEM_TRY(swarm.place({structures_.surfaces, 1}));
  observe(locator());
  swarm.start();
  return absl::OkStatus();
}

template <int Dim>
void Suspension<Dim>::advance(const Step<Dim>& step, problem::StepReport& report) {
  if (erosion) erosion->deposit(step.previous_dt, norm(step.gravity));
  structures_.begin_step(step);
  grains::Walls walls(structures_.surfaces, step.dt);
  shadows_.cast(step, walls);
  swarm.advance(step.start, step.dt, walls, report);
  shadows_.strike(walls);

  for_each(fluid_.nodes.count(),
           [&](Index node) { fluid_.nodes[node].push = convert<Vec<Dim>>(swarm.coupling.push[node]); });
  for (const auto& [site, material, volume] : swarm.coupling.displacements)
    volumes_.displace(site.is_dry() ? std::nullopt : std::optional(site.nodes[0]), material, volume);
}

template <int Dim>
void Suspension<Dim>::pin(Offspring<Dim>& young) const {
  const Tiling<Dim>& tiling = fluid_.tiling;
  const mesh::Adjacency children = mesh::invert(std::ranges::max(young.parent) + 1, young.nodes.count(),
                                                [&](Index node) { return std::array{young.parent[node]}; });
  const grains::Locator<Dim> cells = locator();
  std::vector<char> is_pinned(young.nodes.count());
  std::vector<Index> near;
  Index hint = 0;
  for (const grains::Grain& grain : swarm.grains.items) {
    const auto point = convert<Vec<Dim>>(grain.position);
    const auto found = grain.is_gone ? std::nullopt : cells.find(point, 0, hint);
    if (!found || !found->is_inside) continue;
    const auto& [cell, weights] = found->place;
    near.clear();
    for (const Index corner : tiling.cells[cell]) {
      for (const Index around : tiling.cells_at[corner]) {
        for (const Index old : tiling.cells[around]) {
          if (old + 1 < count_of(children.start))
            near.insert(near.end(), children[old].begin(), children[old].end());
        }
      }
    }
    if (near.empty()) continue;
    const auto distance = [&](Index node) { return norm(young.nodes[node].position - point); };
    const Index nearest = std::ranges::min(near, {}, distance);
    Node<Dim>& node = young.nodes[nearest];
    const auto is_in_the_way = [&](Index other) {
      return (is_pinned[other] != 0 || young.inner[other] == kVoid) &&
             (other == nearest || distance(other) < kPinRoom * node.size);
    };
    if (std::ranges::any_of(near, is_in_the_way) || node.clearance < distance(nearest) + kPinRoom * node.size)
      continue;
    is_pinned[nearest] = 1;
    node.clearance -= distance(nearest);
    node.position = point;
    const auto interpolate = [&, &its = *found](auto Node<Dim>::*member) {
      node.*member = {};
      for (int k = 0; k <= Dim; ++k)
        node.*member += its.place.weights[k] * (fluid_.nodes[tiling.cells[its.place.cell][k]].*member);
    };
    for (const auto member :
         {&Node<Dim>::velocity, &Node<Dim>::acceleration, &Node<Dim>::lead, &Node<Dim>::push})
      interpolate(member);
    for (const auto member : {&Node<Dim>::pressure, &Node<Dim>::mean_pressure}) interpolate(member);
  }
}

template <int Dim>
void Suspension<Dim>::settle(const Step<Dim>& step, problem::StepReport& report) {
  shadows_.compare(step);
  const grains::Locator<Dim> cells = locator();
  const grains::Walls walls(structures_.surfaces, 1);
  const auto stream_at = [&](const Vec<Dim>& point,
                             Index& hint) -> std::optional<typename Erosion<Dim>::Stream> {
    const auto found = cells.find(point, 0, hint);
    if (!found || !found->is_inside) return std::nullopt;
    Vec<Dim> velocity;
    for (int k = 0; k <= Dim; ++k)
      velocity += found->place.weights[k] * fluid_.nodes[fluid_.tiling.cells[found->place.cell][k]].velocity;
    return {{velocity, fluid_.tiling.material[found->place.cell]}};
  };
  if (erosion) erosion->erode(step.dt, stream_at, walls);
  swarm.renew(step.end(), step.dt, walls, report);
  observe(cells);
}

template <int Dim>
problem::GrainMeasures Suspension<Dim>::measure(int kind) const {
  problem::GrainMeasures measures = swarm.grains.measure(kind);
  if (const problem::GrainKind& its = fluid_.problem.grains[kind]; its.is_shed)
    measures.bed = its.density * erosion->volume();
  return measures;
}

template <int Dim>
void Suspension<Dim>::exchange_state(Archive& archive) {
  archive.part("swarm", swarm);
  archive.part("shadows", shadows_);
  if (erosion) archive.part("erosion", *erosion);
  if (archive.loading()) observe(locator());
}

template class Suspension<2>;
template class Suspension<3>;

}  // namespace pfem::moving_mesh
