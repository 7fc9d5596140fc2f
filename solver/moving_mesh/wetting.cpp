#include "solver/moving_mesh/wetting.h"

#include <map>

#include "solver/mesh/walls.h"
#include "solver/moving_mesh/crevice.h"

namespace pfem::moving_mesh {
namespace {

// All in sizes. A node on one wall is on any other within the first. It may lie behind one by the second.
constexpr double kTouching = 0.02, kRounding = 1e-4;
// A new mesh may uncover a node that was inside. If it is this near to a wall, it goes there without taking
// any fluid along; it would otherwise open a cavity deep under water.
constexpr double kUncovered = 0.6;
// A node is held if it would pass a wall by more than this. A slower one is stopped there after the step.
constexpr double kOvershoot = 0.01;
// A fluid peels off at a tension of this share of rho g size, and that of a speed of this many sizes a step.
constexpr double kPeelingHead = 0.05, kPeelingSpeed = 0.03;

// Sets the duals. Returns false if the normals are nearly dependent.
template <int Dim>
bool find_duals(std::span<Foot<Dim>> feet) {
  constexpr double kLeastDeterminant = 0.1;
  Mat<Dim> products = identity<Dim>();
  for (Index i = 0; i < count_of(feet); ++i) {
    for (Index j = 0; j < count_of(feet); ++j)
      products[i][j] = dot(feet[i].touch.normal, feet[j].touch.normal);
  }
  if (determinant(products) < kLeastDeterminant) return false;
  const Mat<Dim> inverse = inverse_transposed(products);
  for (Index i = 0; i < count_of(feet); ++i) {
    feet[i].dual = {};
    for (Index j = 0; j < count_of(feet); ++j) feet[i].dual += inverse[i][j] * feet[j].touch.normal;
  }
  return true;
}

}  // namespace

template <int Dim>
void Wetting<Dim>::find_feet(Index index, const Step<Dim>& step, std::vector<Foot<Dim>>& out) const {
  const Node<Dim>& node = fluid_.nodes[index];
  const Vec<Dim> path =
      node.inlet >= 0 ? Vec<Dim>{} : step.dt * (node.velocity + step.kick() * node.acceleration);
  const double touching = kTouching * node.size,
               uncovered = node.walls == 0 && !node.is_exposed ? kUncovered * node.size : 0;
  // A node at the foot of a body stays there while that lifts by less than a crevice.
  const double beside = node.walls > 1 && !node.is_on_ridge && !node.is_exposed ? 2 * kCrevice * node.size
                                                                                : touching + uncovered / 4;
  const double reach = std::max(norm(path), uncovered) + beside;
  const std::size_t first = out.size();
  for (Index number = 0; number < count_of(surfaces_.all); ++number) {
    const bodies::Surface<Dim>& surface = surfaces_.all[number];
    if (node.clearance > reach + surface.travel) continue;
    surfaces_.near(number, node.position, reach + surface.travel, [&](const bodies::Touch<Dim>& touch) {
      if (touch.gap() < -kRounding * node.size || touch.offset() > beside) return;
      const Vec<Dim> shift = surface.shift_at(touch);
      const bool arrives = touch.gap() + dot(touch.normal, path - shift) < -kOvershoot * node.size;
      const bool is_uncovered = touch.gap() < uncovered;
      if (!arrives && !is_uncovered && (node.walls == 0 || touch.gap() > touching)) return;
      const Vec<Dim> closing = (arrives && !is_uncovered ? touch.gap() : 0) * touch.normal;
      const Foot<Dim> foot{.node = index,
                           .touch = touch,
                           .velocity = (1 / step.dt) * (shift - closing),
                           .is_open = surface.is_open(),
                           .is_on_bed = surface.kind == bodies::Surface<Dim>::Kind::kBed};
      const auto rival = std::find_if(out.begin() + first, out.end(), [&](const Foot<Dim>& known) {
        return std::abs(dot(known.touch.normal, touch.normal)) > mesh::kSmoothCosine;
      });
      if (rival != out.end()) {
        if (norm(touch.away) < norm(rival->touch.away) - kRounding * node.size) *rival = foot;
      } else if (out.size() < first + Dim) {
        out.push_back(foot);
      }
    });
  }
  while (!find_duals(std::span(out).subspan(first))) out.pop_back();
}

template <int Dim>
Border Wetting<Dim>::border_of(const typename Tiling<Dim>::Face& face) const {
  constexpr double kFlush = 0.9, kSlanted = 0.3;
  const std::array<Index, Dim> nodes = fluid_.tiling.nodes_of(face);
  if (std::ranges::any_of(nodes, [&](Index node) { return feet_of(node).empty(); })) return Border::kFree;
  const Vec<Dim> area = fluid_.elements.area_of(face);
  // Whether each node has a wall that the face looks at, within this cosine; on any surface, or on one.
  const auto faces_walls = [&](double cosine, Index surface = -1) {
    return std::ranges::all_of(nodes, [&](Index node) {
      return std::ranges::any_of(feet_of(node), [&](const Foot<Dim>& foot) {
        return -dot(foot.touch.normal, area) >= cosine * norm(area) &&
               (surface < 0 || foot.touch.surface == surface);
      });
    });
  };
  if (std::ranges::any_of(feet_of(nodes[0]),
                          [&](const Foot<Dim>& foot) { return faces_walls(kFlush, foot.touch.surface); }))
    return Border::kWall;
  if (faces_walls(kSlanted) && !faces_walls(kFlush)) return Border::kCrevice;

  Vec<Dim> middle;
  for (const Index node : nodes)
    middle += (1.0 / Dim) * (fluid_.nodes[node].position - feet_of(node)[0].touch.away);
  const double size = fluid_.nodes[nodes[0]].size;
  const auto wall = surfaces_.nearest(middle, size);
  if (!wall || dot(wall->normal, area) > kFlush * norm(area)) return Border::kFree;
  if (wall->gap() < 0 || norm(wall->away) < kCrevice * size) return Border::kCrevice;
  if (std::ranges::any_of(nodes, [&](Index node) { return fluid_.nodes[node].is_exposed; }))
    return Border::kFree;
  const Vec<Dim> inside = beyond(middle, area, size);
  const auto next = surfaces_.nearest(inside, size);
  return !next || (next->gap() > 0 && !opposite_wall(surfaces_, *next, inside, size)) ? Border::kFree
                                                                                      : Border::kCrevice;
}

// A node on the shore sweeps the free surface only as it slides along its walls. One under water has no free
// area at all, so a faceted wall drives no flow.
template <int Dim>
void Wetting<Dim>::share_areas() {
  const Tiling<Dim>& tiling = fluid_.tiling;
  borders.resize(tiling.boundary.size());
  for_each(Chunks(count_of(borders), Chunks::kCostly),
           [&](Index i) { borders[i] = border_of(tiling.boundary[i]); });
  is_exposed.assign(fluid_.nodes.count(), 0);
  free_area.assign(fluid_.nodes.count(), {});
  for (Index i = 0; i < count_of(borders); ++i) {
    const Vec<Dim> share = (1.0 / Dim) * fluid_.elements.area_of(tiling.boundary[i]);
    for (const Index node : tiling.nodes_of(tiling.boundary[i])) {
      free_area[node] += share;
      const auto own = std::span(feet).subspan(first_foot_[node], feet_of(node).size());
      if (borders[i] == Border::kFree) {
        is_exposed[node] = 1;
        for (Foot<Dim>& foot : own) foot.overhang -= dot(foot.touch.normal, share);
        continue;
      }
      std::ranges::min_element(own, {}, [&](const Foot<Dim>& foot) {
        return dot(foot.touch.normal, share);
      })->extent += norm(share);
    }
  }
  for (Index first = 0; first < count_of(feet); first = first_foot_[feet[first].node + 1]) {
    const Index node = feet[first].node;
    const auto own = std::span(feet).subspan(first, feet_of(node).size());
    const Vec<Dim> whole = free_area[node];
    for (Foot<Dim>& foot : own) free_area[node] -= foot.area = dot(foot.dual, whole) * foot.touch.normal;
    const bool is_inlet = fluid_.nodes[node].inlet >= 0;
    if (is_exposed[node] == 0 || is_inlet) own[0].area += std::exchange(free_area[node], {});
    for (Foot<Dim>& foot : own) {
      foot.is_open &= !is_inlet;
      if (foot.is_open) free_area[node] += foot.area;
    }
  }
}

template <int Dim>
Foot<Dim>* Wetting<Dim>::foot_on(Index node, Index surface) {
  const auto own = std::span(feet).subspan(first_foot_[node], feet_of(node).size());
  const auto found =
      std::ranges::find(own, surface, [](const Foot<Dim>& foot) { return foot.touch.surface; });
  return found == own.end() ? nullptr : &*found;
}

// The mesh does not reach between a body and what it rests on, but the pressure does; or nothing would ever
// float off the floor. The rim of such a crevice gets the area of a fan from its middle.
template <int Dim>
void Wetting<Dim>::seep() {
  const Tiling<Dim>& tiling = fluid_.tiling;
  const auto is_body = [&](Index surface) {
    return surfaces_.all[surface].kind == bodies::Surface<Dim>::Kind::kBody;
  };
  if (std::ranges::none_of(feet, [&](const Foot<Dim>& foot) { return is_body(foot.touch.surface); })) return;
  std::map<std::pair<Index, Index>, std::pair<Vec<Dim>, int>> rims;  // the sum of their nodes, and the count
  for (const auto& face : tiling.boundary) {
    for (const Index node : tiling.nodes_of(face)) {
      for (const Foot<Dim>& foot : feet_of(node)) {
        for (const Index other : tiling.nodes_of(face)) {
          const Index body = foot.touch.surface;
          for (const Foot<Dim>& rival : feet_of(other)) {
            if (!is_body(body) || rival.touch.surface == body ||
                (other != node && foot_on(other, body) != nullptr) || foot_on(node, body)->across >= 0)
              continue;
            auto& [sum, count] = rims[{body, foot_on(node, body)->across = rival.touch.surface}];
            sum += fluid_.nodes[node].position;
            ++count;
          }
        }
      }
    }
  }
  for (Index i = 0; i < count_of(borders) && !rims.empty(); ++i) {
    const std::array<Index, Dim> nodes = tiling.nodes_of(tiling.boundary[i]);
    if (borders[i] == Border::kFree) continue;
    const Vec<Dim> area = fluid_.elements.area_of(tiling.boundary[i]);
    const Index body = std::ranges::min_element(feet_of(nodes[0]), {}, [&](const Foot<Dim>& foot) {
                         return dot(foot.touch.normal, area);
                       })->touch.surface;
    std::array<Foot<Dim>*, Dim> on;
    std::array<Vec<Dim>, Dim> corners;
    for (int k = 0; k < Dim; ++k)
      std::tie(on[k], corners[k]) = std::pair(foot_on(nodes[k], body), fluid_.nodes[nodes[k]].position);
    if (!is_body(body) || std::ranges::count(on, nullptr) > 0) continue;
    const double sign = dot(geometry::area_vector(corners), area) > 0 ? -1 : 1;
    // An edge between two of the body's faces counts once each way.
    for (int apex = 0; apex < Dim; ++apex) {
      Foot<Dim>*const first = on[(apex + 1) % Dim], *const last = on[(apex + Dim - 1) % Dim];
      if (first->across < 0 || last->across < 0) continue;
      const auto& [sum, count] = rims[{body, std::min(first->across, last->across)}];
      auto fan = corners;
      fan[apex] = (1.0 / count) * sum;
      for (Foot<Dim>* end : {first, last}) end->seepage += sign / 2 * geometry::area_vector(fan);
    }
  }
  for (Foot<Dim>& foot : feet) foot.area += foot.seepage;
}

template <int Dim>
void Wetting<Dim>::find(const Step<Dim>& step) {
  const Index count = fluid_.nodes.count();
  first_foot_.assign(count + 1, 0);
  feet = collect<Foot<Dim>>(Chunks(count), [&](Index node, std::vector<Foot<Dim>>& out) {
    if (fluid_.tiling.place[node] != Tiling<Dim>::Place::kBoundary) return;
    const Index before = count_of(out);
    find_feet(node, step, out);
    first_foot_[node + 1] = count_of(out) - before;
  });
  std::partial_sum(first_foot_.begin(), first_foot_.end(), first_foot_.begin());
  share_areas();
  seep();
  for (Foot<Dim>& foot : feet) {
    const bodies::Surface<Dim>& surface = surfaces_.all[foot.touch.surface];
    const Vec<Dim>& position = fluid_.nodes[foot.node].position;
    if (foot.is_open) foot.pressure = surface.condition.pressure(position, step.start);
    if (surface.condition.type != problem::Boundary::Type::kWall) continue;
    const Vec<Dim> belt = surface.condition.velocity.at(position, step.start + step.dt / 2);
    foot.velocity += belt - dot(belt, foot.touch.normal) * foot.touch.normal;
  }
}

template <int Dim>
std::vector<Index> Wetting<Dim>::peeling(const Step<Dim>& step) const {
  std::vector<Index> leaving;
  for (const Foot<Dim>& foot : feet) {
    const Node<Dim>& node = fluid_.nodes[foot.node];
    if (is_exposed[foot.node] == 0 || node.inlet >= 0) continue;
    if (foot.is_open) {
      if (foot.pressure <= 0 && dot(node.velocity, foot.touch.normal) > 0) leaving.push_back(foot.node);
      continue;
    }
    double sum = 0;
    int count = 0;
    for (const Index cell : fluid_.tiling.cells_at[foot.node]) {
      for (const Index other : fluid_.tiling.cells[cell]) {
        if (feet_of(other).empty()) continue;
        sum += fluid_.nodes[other].pressure;
        ++count;
      }
    }
    const double density = fluid_.elements.mass[foot.node] / fluid_.elements.node_volume[foot.node];
    const double strength =
        kPeelingHead * norm(step.gravity) * node.size + square(kPeelingSpeed * node.size / step.dt);
    // A viscous fluid clings: peeling a cell in a step would take about this stress.
    const problem::Material& law = fluid_.material_of(fluid_.tiling.cells_at[foot.node][0]);
    if (sum < -count * (density * strength + law.viscosity / step.dt + law.yield_stress))
      leaving.push_back(foot.node);
  }
  return leaving;
}

template class Wetting<2>;
template class Wetting<3>;

}  // namespace pfem::moving_mesh
