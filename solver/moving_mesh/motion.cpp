#include "solver/moving_mesh/motion.h"

#include "solver/materials/wall_law.h"
#include "solver/mesh/walls.h"

namespace pfem::moving_mesh {
namespace {

// In sizes: how far a node looks for walls, and how far it is moved back onto one.
constexpr double kLookout = 6, kFarthestReturn = 1.5;
// A drop of less than this share of size^d is given up.
constexpr double kLeastDrop = 1e-3;

}  // namespace

template <int Dim>
Vec<Dim> Motion<Dim>::wall_velocity(const Touch& touch) const {
  return (1 / step_.dt) * surfaces_.all[touch.surface].shift_at(touch);
}

template <int Dim>
bool Motion<Dim>::is_ridge(std::span<const Foot<Dim>> feet) const {
  for (const Foot<Dim>& a : feet) {
    for (const Foot<Dim>& b : feet) {
      const auto& facets = surfaces_.all[a.touch.surface].now;
      if (&a >= &b || a.touch.surface != b.touch.surface) continue;
      const Vec<Dim> across = geometry::middle_of(facets[b.touch.facet]) - facets[a.touch.facet][0];
      if (dot(across, a.touch.normal) < 0) return true;
    }
  }
  return false;
}

// Fluid streams through a node on a ridge or an open boundary, which then takes the velocity from upstream.
template <int Dim>
void Motion<Dim>::follow_walls(Index index, const Unknowns& state, Path& path) const {
  const Node<Dim>& node = fluid_.nodes[index];
  const std::span<const Foot<Dim>> feet = wetting_.feet_of(index);
  const Vec<Dim> solved = path.velocity;
  const bool is_on_ridge = is_ridge(feet);
  Vec<Dim> own = solved, passing;
  for (const Foot<Dim>& foot : feet) {
    const Vec<Dim> excess = dot(foot.touch.normal, solved - wall_velocity(foot.touch)) * foot.dual;
    own -= excess + (foot.touch.gap() / step_.dt) * foot.dual;
    (foot.is_open || is_on_ridge ? passing : path.blow) += excess;
  }
  path.end = node.position + step_.dt * own;
  if (passing != Vec<Dim>{}) {
    if (const auto place = fluid_.tiling.find(node.position - step_.dt * passing, index, fluid_.nodes)) {
      path.velocity = {};
      for (int k = 0; k <= Dim; ++k)
        path.velocity += place->weights[k] * state[fluid_.tiling.cells[place->cell][k]].velocity;
    }
  }
  for (const Foot<Dim>& foot : feet) {
    if (!foot.is_open && !is_on_ridge)
      path.velocity -= dot(foot.touch.normal, path.velocity - wall_velocity(foot.touch)) * foot.dual;
  }
}

// A drop on a wall is a film of the width of a cell.
template <int Dim>
void Motion<Dim>::fly(Index index, Path& path) const {
  const Node<Dim>& node = fluid_.nodes[index];
  path.velocity = node.velocity + step_.kick() * step_.gravity;
  const auto wall = node.walls > 0 ? surfaces_.nearest(node.position, 0.01 * node.size) : std::nullopt;
  if (wall && !surfaces_.all[wall->surface].is_slippery()) {
    const problem::Material& law = fluid_.problem.materials[fluid_.nodes.main_material(index)];
    const double mass = fluid_.drop_mass(index), area = std::pow(node.size, Dim - 1);
    const Vec<Dim> relative = path.velocity - wall_velocity(*wall),
                   slip = relative - dot(relative, wall->normal) * wall->normal;
    const double reynolds = law.density * norm(slip) * node.size / std::max(law.viscosity, 1e-100);
    const double drag = materials::stress_factor(std::max(reynolds, materials::kResolvedReynolds)) *
                        law.viscosity * area / node.size;
    const double loss = step_.kick() * (drag + law.yield_stress * area / std::max(norm(slip), 1e-100));
    if (mass > 0) path.velocity -= std::min(1.0, loss / mass) * slip;
  }
  path.end = node.position + step_.dt * path.velocity;
}

template <int Dim>
void Motion<Dim>::stop_at_walls(Index index, Path& path) const {
  const Node<Dim>& node = fluid_.nodes[index];
  // Where a body stands on a wall, a node that lies on both is at the rim of a hidden facet.
  const auto is_hidden = [&](const Touch& touch) {
    const std::span<const Foot<Dim>> feet = wetting_.feet_of(index);
    return std::ranges::any_of(feet,
                               [&](const Foot<Dim>& foot) { return foot.touch.surface == touch.surface; }) &&
           std::ranges::any_of(feet, [&](const Foot<Dim>& foot) {
             return foot.touch.surface != touch.surface &&
                    dot(foot.touch.normal, touch.normal) < -mesh::kSmoothCosine;
           });
  };
  for (int round = 0;
       const auto hit = surfaces_.first_hit(node.position, path.end, node.size, true, is_hidden); ++round) {
    const bodies::Surface<Dim>& surface = surfaces_.all[hit->touch.surface];
    path.hit = hit->touch;
    path.is_crushed = round > 8 * Dim;
    if (path.is_crushed) path.end = node.position;
    if (path.is_crushed || (surface.is_open() && fluid_.tiling.is_lone(index))) return;
    // A little farther in later rounds, which ends the zigzag in a sharp corner.
    path.end += (round < Dim ? 1 : 1.5) * hit->depth * hit->touch.normal;
    if (surface.is_open() || !wetting_.feet_of(index).empty()) continue;
    const Vec<Dim> lost =
        std::min(0.0, dot(path.velocity - wall_velocity(hit->touch), hit->touch.normal)) * hit->touch.normal;
    path.velocity -= lost;
    path.blow += lost;
  }
}

template <int Dim>
void Motion<Dim>::book(Index index, const Unknowns& state) {
  const Node<Dim>& node = fluid_.nodes[index];
  const Path& path = paths_[index];
  const bool is_lone = fluid_.tiling.is_lone(index);
  const std::span<const Foot<Dim>> feet = wetting_.feet_of(index);
  const double rate = (is_lone ? fluid_.drop_mass(index) : fluid_.elements.mass[index]) / step_.kick();
  const auto leave = [&](Index surface, double volume, std::optional<MaterialId> material) {
    outflows[surface] += volume / step_.dt;
    volumes_.pass(index, -volume, volume < 0 ? material : std::nullopt);
  };
  if (node.inlet >= 0) {
    const auto& site = inlets_.sites[node.inlet];
    return leave(site.patch, -step_.dt * inlets_.flux_at(node, !is_lone && wetting_.is_exposed[index] == 0),
                 site.material);
  }
  for (const Foot<Dim>& foot : feet) {
    if (foot.is_open) {
      leave(foot.touch.surface,
            dot(foot.area, step_.dt * state[index].velocity + foot.touch.gap() * foot.touch.normal),
            surfaces_.all[foot.touch.surface].condition.material);
    } else {
      structures_.load(foot.touch, rate * dot(foot.dual, path.blow) * foot.touch.normal, true);
    }
  }
  if (feet.empty() && path.hit) structures_.load(*path.hit, rate * path.blow, true);
  const bool escapes = is_lone && path.hit && surfaces_.all[path.hit->surface].is_open();
  if (escapes) outflows[path.hit->surface] += fluid_.nodes.total_held(index) / step_.dt;
  // One that was left behind in a crevice is no drop.
  const bool is_lost =
      is_lone && (!node.is_exposed || fluid_.nodes.total_held(index) < kLeastDrop * std::pow(node.size, Dim));
  if (!escapes && !path.is_crushed && !is_lost) return;
  volumes_.empty(index, escapes);
  fluid_.nodes[index].is_gone = true;
}

// With the walls at the end of the step. A node that has slid off the edge of one goes back to that edge.
template <int Dim>
void Motion<Dim>::settle(Index index, double travel) {
  Node<Dim>& node = fluid_.nodes[index];
  const Path& path = paths_[index];
  const Vec<Dim> acceleration = (1 / step_.kick()) * (path.velocity - node.velocity);
  node.lead = step_.dt / 2 * (step_.previous_dt > 0 ? minmod(acceleration, node.acceleration) : acceleration);
  node.acceleration = acceleration;
  node.velocity = path.velocity;
  node.clearance -= norm(path.end - node.position) + travel;
  node.position = path.end;
  spacing_.follow(node);
  if (node.inlet >= 0) return;

  const std::span<const Foot<Dim>> feet = wetting_.feet_of(index);
  const bool may_stay =
      fluid_.tiling.is_lone(index) || fluid_.tiling.place[index] == Tiling<Dim>::Place::kBoundary;
  node.walls = feet.empty() ? (path.hit && may_stay ? 1 : 0) : feet.size();
  node.is_exposed = fluid_.tiling.is_lone(index) || wetting_.is_exposed[index] != 0;
  if (node.walls == 0) {
    if (node.clearance > node.size) return;
    const auto wall = surfaces_.nearest(node.position, kLookout * node.size);
    node.clearance = wall ? norm(wall->away) : kLookout * node.size;
    return;
  }
  node.wall_normal = feet.empty() ? path.hit->normal : Vec<Dim>{};
  for (const Foot<Dim>& foot : feet) {
    const auto wall = surfaces_.nearest(node.position, kFarthestReturn * node.size, [&](const Touch& touch) {
      return dot(touch.normal, foot.touch.normal) > mesh::kSmoothCosine;
    });
    if (wall) node.position -= &foot == feet.data() ? wall->away : wall->gap() * wall->normal;
    node.wall_normal += wall ? wall->normal : foot.touch.normal;
    // Its normal then says little about which side the fluid is on.
    node.is_on_ridge |= wall && feet.size() == 1 && wall->offset() > 1e-3 * node.size;
  }
  node.wall_normal = (1 / norm(node.wall_normal)) * node.wall_normal;
  node.clearance = 0;
}

template <int Dim>
bool Motion<Dim>::move(const Unknowns& state, double courant) {
  Nodes<Dim>& nodes = fluid_.nodes;
  const std::vector<Vec<Dim>>& shifts = volumes_.find_shifts(wetting_);
  const double travel = surfaces_.travel();
  paths_.resize(nodes.count());
  for_each(Chunks(nodes.count(), 256), [&](Index index) {
    Node<Dim>& node = nodes[index];
    Path& path = paths_[index] = {node.position + step_.dt * state[index].velocity, state[index].velocity};
    node.is_on_ridge = is_ridge(wetting_.feet_of(index));
    if (node.inlet >= 0 || node.is_gone) {
      path = {node.position, node.is_gone ? Vec<Dim>{} : inlets_.sites[node.inlet].velocity};
      return;
    }
    if (fluid_.tiling.is_lone(index)) fly(index, path);
    if (!wetting_.feet_of(index).empty()) follow_walls(index, state, path);
    path.end += shifts[index];
    if (norm(path.end - node.position) + travel >= node.clearance) stop_at_walls(index, path);
  });

  bool is_crushed = false;
  const double memory = std::min(courant, 1.0) * step_.previous_dt;
  std::ranges::fill(outflows, 0);
  for (Index index = 0; index < nodes.count(); ++index) {
    const double pressure = fluid_.tiling.is_lone(index) ? 0 : state[index].pressure;
    for (std::size_t m = 0; m < nodes.held(index).size(); ++m)
      nodes.held(index)[m] *=
          1 - (pressure - nodes[index].pressure) / fluid_.problem.materials[m].bulk_modulus;
    nodes[index].pressure = pressure;
    nodes[index].mean_pressure = std::lerp(pressure, nodes[index].mean_pressure,
                                           fluid_.tiling.is_lone(index) ? 0 : memory / (memory + step_.dt));
    if (!fluid_.tiling.is_lone(index))
      volumes_.collapse(index, nodes[index].hollow * step_.dt / std::max(step_.dt, step_.previous_dt));
    nodes[index].hollow = 0;
    book(index, state);
    is_crushed |= nodes[index].is_gone && !fluid_.tiling.is_lone(index);
  }
  const std::vector<Index> peeling = wetting_.peeling(step_);

  structures_.end_step();
  for_each(Chunks(nodes.count(), 256), [&](Index index) {
    settle(index, travel);
    // Where a bed thins out, a node that is put on it or on the floor may end up behind the other.
    if (structures_.bed && nodes[index].walls > 0) structures_.bed->lift(nodes[index].position);
  });
  for (const Index index : peeling) nodes[index].walls = 0;
  return is_crushed;
}

template class Motion<2>;
template class Motion<3>;

}  // namespace pfem::moving_mesh
