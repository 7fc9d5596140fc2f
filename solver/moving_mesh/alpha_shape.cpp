#include "solver/moving_mesh/alpha_shape.h"

#include "solver/moving_mesh/crevice.h"

namespace pfem::moving_mesh {
namespace {

// In sizes: the greatest circumradius of a cell that joins the fluid, and the longest edge of one at
// the surface. Deeper down, a cell that tore would open a cavity.
constexpr double kJoiningAlpha = 1.25, kLongestEdge = 3.5;
// From a node on a wall, no edge leads into the wall by more than this sine.
constexpr double kSteepestDive = 0.5;

template <int Dim>
class Shaper {
 public:
  Shaper(const Fluid<Dim>& old, const Offspring<Dim>& young, const bodies::Surfaces<Dim>& surfaces, double dt)
      : old_(old), young_(young), surfaces_(surfaces), dt_(dt) {}

  // Sets `is_gap` for a cell that joins only because it is about to be crushed.
  MaterialId material_of(const mesh::Cell<Dim>& cell, char& is_gap) const {
    Simplex<Dim> corners;
    double size = 0;
    MaterialId inner = kVoid;
    bool is_mixed = false;
    int exposed = 0, on_walls = 0, submerged = 0;
    for (int k = 0; k <= Dim; ++k) {
      const Node<Dim>& node = nodes_[cell[k]];
      corners[k] = node.position;
      size += node.size / (Dim + 1);
      const MaterialId around = young_.inner[cell[k]];
      is_mixed |= (around != kVoid && inner != kVoid && around != inner) ||
                  old_.tiling.is_on_interface(young_.parent[cell[k]]);
      inner = std::min(inner, around);
      exposed += node.is_exposed || was_lone(cell[k]) ? 1 : 0;
      on_walls += node.walls > 0 ? 1 : 0;
      submerged += node.walls > 0 && !node.is_exposed && !was_lone(cell[k]) ? 1 : 0;
    }
    const bool is_long = longest_edge<Dim>(corners) > kLongestEdge * size;
    if ((is_long && exposed > 1) || (on_walls > 0 && pierces_wall(cell))) return kVoid;
    if (inner != kVoid && !is_mixed && !is_long) return inner;
    // Rounding decides the circumradius of a cell whose corners lie on one circle.
    const bool is_flat = volume_of<Dim>(corners) < 1e-9 * std::pow(size, Dim);
    if (inner == kVoid && !is_flat && submerged <= Dim && !fits_sphere<Dim>(corners, kTearingAlpha * size))
      return kVoid;
    const Vec<Dim> middle = geometry::middle_of(corners);
    for (const Index node : cell) {
      if (const auto place = old_.tiling.find(middle, young_.parent[node], old_.nodes))
        return old_.tiling.material[place->cell];
    }
    if (is_long) return kVoid;
    if (inner != kVoid) return inner;
    if (submerged > Dim) {
      const auto wall = surfaces_.nearest(middle, size);
      return wall && wall->gap() > kCrevice / 2 * size && is_open(corners, middle, size) ? newcomer(cell)
                                                                                         : kVoid;
    }
    if (on_walls > Dim || !fits_sphere<Dim>(corners, kJoiningAlpha * size)) return kVoid;
    const bool is_filled = is_owed(cell, corners);
    if (!(is_filled || closes(cell, corners)) || !is_open(corners, middle, size)) return kVoid;
    is_gap = is_filled ? 0 : 1;
    return newcomer(cell);
  }

  bool was_lone(Index node) const { return old_.tiling.is_lone(young_.parent[node]); }

 private:
  bool pierces_wall(const mesh::Cell<Dim>& cell) const {
    for (const Index node : cell) {
      const Node<Dim>& foot = nodes_[node];
      if (foot.walls == 0 || foot.is_on_ridge) continue;
      for (const Index other : cell) {
        const Vec<Dim> edge = nodes_[other].position - foot.position;
        const double rise = dot(edge, foot.wall_normal);
        if (rise >= 0) continue;
        const bool is_opposite =
            nodes_[other].walls > 0 && dot(nodes_[other].wall_normal, foot.wall_normal) < -kSteepestDive;
        if (is_opposite || square(rise) > square(kSteepestDive) * dot(edge, edge)) return true;
      }
    }
    return false;
  }

  bool closes(const mesh::Cell<Dim>& cell, Simplex<Dim> corners) const {
    for (int k = 0; k <= Dim; ++k) {
      if (nodes_[cell[k]].inlet < 0) corners[k] += dt_ * nodes_[cell[k]].velocity;
    }
    return volume_of<Dim>(corners) <= 0;
  }

  // Whether it starts the stream from a dry inlet, or lies between drops that hold enough to fill it.
  bool is_owed(const mesh::Cell<Dim>& cell, const Simplex<Dim>& corners) const {
    double held = 0;
    bool are_drops = true;
    for (const Index node : cell) {
      if (was_lone(node) && nodes_[node].inlet >= 0 && nodes_.total_held(node) > 0) return true;
      are_drops &= was_lone(node);
      held += nodes_.total_held(node);
    }
    return are_drops && held > kFactorial<Dim> * volume_of<Dim>(corners);
  }

  bool is_open(const Simplex<Dim>& corners, const Vec<Dim>& middle, double size) const {
    return std::ranges::none_of(corners, [&](const Vec<Dim>& corner) {
      return surfaces_.first_hit(corner, middle, size, false).has_value();
    });
  }

  MaterialId newcomer(const mesh::Cell<Dim>& cell) const {
    return nodes_.main_material(
        std::ranges::max(cell, {}, [&](Index node) { return nodes_.total_held(node); }));
  }

  const Fluid<Dim>& old_;
  const Offspring<Dim>& young_;
  const Nodes<Dim>& nodes_ = young_.nodes;
  const bodies::Surfaces<Dim>& surfaces_;
  double dt_;
};

// A drop that has joined the mesh now stands for more fluid than it brought. The rest moved as its
// neighbours do.
template <int Dim>
void absorb(Index drop, const std::vector<char>& was_lone, Fluid<Dim>& fluid) {
  Vec<Dim> velocity;
  double pressure = 0, volume = 0;
  int count = 0;
  for (const Index cell : fluid.tiling.cells_at[drop]) {
    volume += volume_of<Dim>(fluid.tiling.corners(cell, fluid.nodes)) / (Dim + 1);
    for (const Index other : fluid.tiling.cells[cell]) {
      if (was_lone[other] != 0) continue;
      velocity += fluid.nodes[other].velocity;
      pressure += fluid.nodes[other].pressure;
      ++count;
    }
  }
  Node<Dim>& node = fluid.nodes[drop];
  if (count == 0 || volume <= 0 || node.inlet >= 0) return;
  const double rest = std::clamp(1 - fluid.nodes.total_held(drop) / volume, 0.0, 1.0);
  node.hollow = std::max(0.0, node.hollow - fluid.nodes.total_held(drop));
  node.velocity += rest * ((1.0 / count) * velocity - node.velocity);
  node.mean_pressure = node.pressure = pressure / count;
}

}  // namespace

template <int Dim>
void remesh(Offspring<Dim> young, const bodies::Surfaces<Dim>& surfaces, double dt, Fluid<Dim>& fluid) {
  const Triangulation<Dim> all = triangulate(young.nodes);
  const Shaper<Dim> shaper(fluid, young, surfaces, dt);
  std::vector<MaterialId> materials(all.cells.size());
  std::vector<char> is_gap(all.cells.size());
  for_each(count_of(materials),
           [&](Index cell) { materials[cell] = shaper.material_of(all.cells[cell], is_gap[cell]); });
  std::vector<char> was_lone(young.nodes.count());
  for (Index node = 0; node < young.nodes.count(); ++node) was_lone[node] = shaper.was_lone(node) ? 1 : 0;

  fluid.nodes = std::move(young.nodes);
  fluid.tiling.take(all, materials, fluid.nodes.count());
  for (std::size_t cell = 0; cell < is_gap.size(); ++cell) {
    if (is_gap[cell] == 0) continue;
    Simplex<Dim> corners;
    for (int k = 0; k <= Dim; ++k) corners[k] = fluid.nodes[all.cells[cell][k]].position;
    for (const Index node : all.cells[cell]) fluid.nodes[node].hollow += volume_of<Dim>(corners) / (Dim + 1);
  }
  for (Index node = 0; node < fluid.nodes.count(); ++node) {
    if (was_lone[node] != 0) absorb(node, was_lone, fluid);
  }
}

template void remesh(Offspring<2>, const bodies::Surfaces<2>&, double, Fluid<2>&);
template void remesh(Offspring<3>, const bodies::Surfaces<3>&, double, Fluid<3>&);

}  // namespace pfem::moving_mesh
