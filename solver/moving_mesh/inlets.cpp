#include "solver/moving_mesh/inlets.h"

#include "solver/geometry/facet.h"
#include "solver/mesh/locate.h"
#include "solver/mesh/sites.h"

namespace pfem::moving_mesh {
namespace {

// In sizes: a dry site sends out a node once its fluid would be this deep, and takes over one that is this
// near.
constexpr double kFirstLayer = 0.6, kNear = 0.3;

}  // namespace

template <int Dim>
Inlets<Dim>::Inlets(const mesh::Mesh<Dim>& domain, const Spacing<Dim>& spacing,
                    const problem::Problem& problem, const std::optional<Bed<Dim>>& bed)
    : domain_(domain), spacing_(spacing), bed_(bed), site_at_(domain.points.size(), -1) {
  for (const std::string& name : domain.patch_names) patches_.push_back(problem.boundary(name));
  const auto first_fluid = static_cast<MaterialId>(
      std::ranges::find_if(problem.materials, &problem::Material::is_fluid) - problem.materials.begin());
  for (const mesh::BoundaryFace& face : domain.boundary) {
    if (patches_[face.patch].type != problem::Boundary::Type::kInflow) continue;
    faces_.push_back(face);
    const Vec<Dim> inward = (-1.0 / Dim) * domain.area_vector(face);
    for (const Index node : domain.face_nodes(face.cell, face.side)) {
      if (site_at_[node] < 0) {
        const auto inside = convert<Point>(geometry::middle_of(domain.corners(face.cell)));
        const MaterialId painted = problem.fluid_at(inside).value_or(first_fluid);
        site_at_[node] = count_of(sites);
        sites.push_back({node, face.patch, patches_[face.patch].material.value_or(painted)});
      }
      sites[site_at_[node]].area += inward;
    }
  }
}

// A jet that started wider than its nozzle would be slowed down to fill the room.
template <int Dim>
Vec<Dim> Inlets<Dim>::rim_of(const Site& site, Vec<Dim> inside, double time) const {
  constexpr int kHalvings = 8;
  const auto is_open = [&](const Vec<Dim>& point) {
    return dot(velocity_at(site.patch, point, time), site.area) != 0;
  };
  const Vec<Dim>& node = domain_.points[site.node];
  Vec<Dim> outside = node + 1e-6 * (inside - node);
  if (is_open(outside)) return node;
  for (int round = 0; round < kHalvings; ++round) {
    const Vec<Dim> middle = 0.5 * (inside + outside);
    (is_open(middle) ? inside : outside) = middle;
  }
  return inside;
}

// The rim of an opening need not follow the faces, so each is sampled at several points. A site's velocity is
// the mean of what passes it.
template <int Dim>
void Inlets<Dim>::set_time(double time) {
  if (is_settled_) return;
  std::vector<double> gross(sites.size());
  std::vector<Vec<Dim>> moments(sites.size());
  for (Site& site : sites) std::tie(site.velocity, site.flux) = std::pair(Vec<Dim>{}, 0);
  for (const mesh::BoundaryFace& face : faces_) {
    const auto nodes = domain_.face_nodes(face.cell, face.side);
    for (int sample = 0; sample < mesh::kFaceSites; ++sample) {
      const Vec<Dim> weights = mesh::face_site<Dim>(sample);
      const Vec<Dim> place = domain_.position(face.cell, domain_.on_side(face.side, weights));
      const Vec<Dim> velocity = velocity_at(face.patch, place, time);
      const double flux = -dot(velocity, domain_.area_vector(face)) / mesh::kFaceSites;
      for (int k = 0; k < Dim; ++k) {
        const Index site = site_at_[nodes[k]];
        sites[site].flux += weights[k] * flux;
        sites[site].velocity += weights[k] * std::abs(flux) * velocity;
        moments[site] += weights[k] * std::abs(flux) * place;
        gross[site] += weights[k] * std::abs(flux);
      }
    }
  }
  for (std::size_t site = 0; site < sites.size(); ++site) {
    if (gross[site] == 0) continue;
    sites[site].velocity = (1 / gross[site]) * sites[site].velocity;
    sites[site].position = rim_of(sites[site], (1 / gross[site]) * moments[site], time);
  }
  is_settled_ =
      !bed_ && std::ranges::all_of(patches_, [](const auto& patch) { return patch.velocity.is_steady(); });
}

template <int Dim>
bool Inlets<Dim>::tend(Fluid<Dim>& fluid) const {
  if (sites.empty()) return false;
  Nodes<Dim>& nodes = fluid.nodes;
  const Index before = nodes.count();
  std::vector<Index> standing(sites.size(), -1);
  for (Index node = 0; node < before; ++node) {
    Index& site = nodes[node].inlet;
    if (site >= 0 && sites[site].flux == 0) site = -1;
    if (site >= 0) standing[site] = node;
  }
  for (Index number = 0; number < count_of(sites); ++number) {
    const Site& site = sites[number];
    if (site.flux == 0) continue;
    const Vec<Dim>& place = site.position;
    const Vec<Dim> normal = (1 / norm(site.area)) * site.area;
    const double size = spacing_.at(site.node);
    Index node = standing[number];
    for (Index other = 0; other < before && node < 0; ++other) {
      if (nodes[other].walls > 0 && nodes[other].inlet < 0 && !nodes[other].is_gone &&
          norm(nodes[other].position - place) < kNear * size)
        node = other;
    }
    if (node < 0) node = nodes.add({.size = size, .wall_normal = normal, .guide = site.node, .walls = 1});
    nodes[node].position = place;
    nodes[node].velocity = site.velocity;
    nodes[node].inlet = number;

    const double speed = dot(site.velocity, normal);
    if (!fluid.tiling.is_lone(node) || site.flux < 0 ||
        nodes.total_held(node) * speed < kFirstLayer * size * site.flux)
      continue;
    const Index sent = nodes.add({.position = place + kFirstLayer * size * normal,
                                  .velocity = site.velocity,
                                  .size = size,
                                  .guide = site.node});
    nodes.hand_over(node, sent, 0.5);
  }
  return nodes.count() > before;
}

template class Inlets<2>;
template class Inlets<3>;

}  // namespace pfem::moving_mesh
