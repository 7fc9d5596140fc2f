#include "solver/fixed_mesh/cover.h"

namespace pfem::fixed_mesh {
namespace {

// In cell sizes: the most that the surface is shifted, and how far a solid may stray from a curved wall that
// holds it.
constexpr double kGreatestShift = 0.1;
constexpr double kWallSlack = 0.05;
// Keeps crossings defined for nodes right on the surface.
constexpr double kLeastLevel = 1e-9;

template <int Dim>
void add_crossings(const Mesh<Dim>& mesh, const Openness<Dim>& open, Index cell,
                   std::vector<typename Cover<Dim>::Crossing>& out) {
  std::array<Vec<Dim>, 4> points;
  const std::size_t first = out.size();
  int count = 0;
  for (const Index wet : mesh.cells[cell]) {
    for (const Index dry : mesh.cells[cell]) {
      if (open.is_covered(wet) || !open.is_covered(dry)) continue;
      const double weight = open.level[wet] / (open.level[wet] - open.level[dry]);
      points[count++] = mesh.apart(mesh.cells[cell][0], wet) + weight * mesh.apart(wet, dry);
      out.push_back({.wet = wet, .dry = dry, .dry_weight = weight, .cell = cell});
    }
  }
  const Vec<Dim> slope = mesh.gradient(open.level, cell);
  // In this order, a quadrilateral is two triangles in a row.
  for (int start = 0; start + Dim <= count; ++start) {
    std::array<Vec<Dim>, Dim> corners;
    std::copy_n(points.begin() + start, Dim, corners.begin());
    const double extent = norm(geometry::area_vector(corners)) / Dim;
    for (int k = start; k < start + Dim; ++k) {
      out[first + k].extent += extent;
      out[first + k].area += (extent / norm(slope)) * slope;
    }
  }
}

}  // namespace

template <int Dim>
Cover<Dim>::Cover(const Mesh<Dim>& mesh, const solids::Solids<Dim>& solids_seen, Openness<Dim>& open)
    : solids(solids_seen), pose(solids.shape), spots(mesh.points.size()), mesh_(mesh), open_(open) {
  open_.level.resize(mesh.points.size());
  move_to(solids.displacement);
}

template <int Dim>
void Cover<Dim>::move_to(const std::vector<Vec<Dim>>& displacement) {
  pose.move_to(displacement);
  measure_levels();
  open_.cut();
  find_crossings();
  match_volumes();
  open_.cut();
  find_crossings();
  for_each(Chunks(count_of(crossings), Chunks::kCostly), [&](Index i) {
    Crossing& crossing = crossings[i];
    const auto near = pose.nearest(position(crossing), 2 * norm(mesh_.apart(crossing.wet, crossing.dry)));
    crossing.link.add(solids.shape, near ? near->spot : *spots[crossing.dry]);
  });
  order_by_depth();
}

template <int Dim>
void Cover<Dim>::measure_levels() {
  std::vector<std::optional<solids::Spot<Dim>>> holders(spots.size());
  for_each(Chunks(mesh_.node_count(), Chunks::kCostly), [&](Index node) {
    const double far = kBandWidth * mesh_.node_size[node];
    const auto near = pose.nearest(mesh_.points[node], far);
    open_.level[node] = near ? std::max(norm(near->away), kLeastLevel * far) : far;
    spots[node] = near ? std::optional(near->spot) : std::nullopt;
    holders[node] = pose.spot_at(mesh_.points[node], mesh_.on_boundary[node] ? kWallSlack : kLeastLevel);
  });
  for (Index node = 0; node < mesh_.node_count(); ++node) {
    if (!holders[node] || !pose.is_solid(*holders[node])) continue;
    open_.level[node] = -open_.level[node];
    spots[node] = holders[node];
  }
}

template <int Dim>
void Cover<Dim>::find_crossings() {
  auto parts = collect<Crossing>(Chunks(mesh_.cell_count()), [&](Index cell, auto& out) {
    const auto [lowest, highest] = std::ranges::minmax(open_.levels(cell).values);
    if (lowest < 0 && highest >= 0) add_crossings(mesh_, open_, cell, out);
  });
  crossings.clear();
  // Each dry node's crossings are chained.
  std::vector<Index> last(mesh_.points.size(), -1), previous;
  for (const Crossing& part : parts) {
    Index same = last[part.dry];
    while (same >= 0 && crossings[same].wet != part.wet) same = previous[same];
    if (same < 0) {
      previous.push_back(std::exchange(last[part.dry], count_of(crossings)));
      crossings.push_back(part);
    } else {
      crossings[same].area += part.area;
      crossings[same].extent += part.extent;
    }
  }
}

// Nodes on the boundary stay as they are, or the gap under a solid that touches a wall might close.
template <int Dim>
void Cover<Dim>::match_volumes() {
  const auto& shape = solids.shape;
  std::vector<double> lacking(shape.body_count, 0), areas(shape.body_count, 0);
  for (const auto& piece : shape.pieces)
    lacking[shape.body_of(piece)] += shape.volume_of(piece, pose.displacement());
  for (const Crossing& crossing : crossings) areas[body_at(crossing.dry)] += crossing.extent;
  for (Index cell = 0; cell < mesh_.cell_count(); ++cell) {
    const auto dry =
        std::ranges::find_if(mesh_.cells[cell], [&](Index node) { return open_.is_covered(node); });
    if (dry != mesh_.cells[cell].end())
      lacking[body_at(*dry)] -= mesh_.cell_volume[cell] * (1 - open_.share(cell));
  }
  for_each(mesh_.node_count(), [&](Index node) {
    if (!spots[node] || mesh_.on_boundary[node] || areas[body_at(node)] == 0) return;
    const double size = mesh_.node_size[node];
    double& level = open_.level[node];
    level -= std::clamp(lacking[body_at(node)] / areas[body_at(node)], -kGreatestShift * size,
                        kGreatestShift * size);
    level = std::copysign(std::max(std::abs(level), kLeastLevel * size), level);
  });
}

template <int Dim>
void Cover<Dim>::order_by_depth() {
  constexpr Index kUnknown = std::numeric_limits<Index>::max();
  depth.resize(spots.size());
  for_each(mesh_.node_count(), [&](Index node) { depth[node] = open_.is_covered(node) ? kUnknown : 0; });
  covered.clear();
  const auto enlist = [&](Index node, Index from) {
    if (depth[node] != kUnknown) return;
    depth[node] = depth[from] + 1;
    covered.push_back(node);
  };
  for (const Crossing& crossing : crossings) enlist(crossing.dry, crossing.wet);
  for (Index next = 0; next < count_of(covered); ++next) {
    for (const Index other : mesh_.nodes_at[covered[next]]) enlist(other, covered[next]);
  }
}

template <int Dim>
std::vector<Inflow> Cover<Dim>::displaced() const {
  std::vector<Inflow> inflows;
  for (const Crossing& crossing : crossings) {
    const double rate = dot(crossing.area, crossing.link.of(solids.velocity));
    inflows.push_back({crossing.wet, (1 - crossing.dry_weight) * rate});
    inflows.push_back({crossing.dry, crossing.dry_weight * rate});
  }
  return inflows;
}

// The cover is made before a step's solve, so it lies a little off the solids after it.
template <int Dim>
void Cover<Dim>::exchange_state(Archive& archive) {
  std::vector<Vec<Dim>> displacement = pose.displacement();
  archive.fixed("displacement", displacement);
  if (archive.loading()) move_to(displacement);
}

template class Cover<2>;
template class Cover<3>;

}  // namespace pfem::fixed_mesh
