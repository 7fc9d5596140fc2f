#include "solver/moving_mesh/crevice.h"

#include "solver/mesh/walls.h"

namespace pfem::moving_mesh {
namespace {

// In sizes: how far a new node keeps from others of its kind, and one in a corner from any.
constexpr double kElbowRoom = 0.55, kCornerRoom = 0.15;

template <int Dim>
class Filler {
 public:
  Filler(const Fluid<Dim>& fluid, const bodies::Surfaces<Dim>& surfaces)
      : fluid_(fluid), surfaces_(surfaces) {}

  // An edge from one wall to another cuts off the corner between them, which then gets a node.
  bool fill_corner(Index a, Index b) {
    const Vec<Dim> first = nodes_[a].wall_normal, second = nodes_[b].wall_normal,
                   edge = nodes_[b].position - nodes_[a].position;
    const double cosine = dot(first, second);
    if (nodes_[a].walls != 1 || nodes_[b].walls != 1 || std::abs(cosine) > mesh::kSmoothCosine) return false;
    Node<Dim> node = nodes_.between(a, b);
    const double off_first = dot(edge, first) / 2, off_second = -dot(edge, second) / 2;
    node.position -= (1 / (1 - square(cosine))) *
                     ((off_first - cosine * off_second) * first + (off_second - cosine * off_first) * second);
    node.walls = 2;
    node.wall_normal = (1 / norm(first + second)) * (first + second);
    node.is_on_ridge = off_first < 0;
    const auto crowds = [&](const Node<Dim>& near) {
      return norm(near.position - node.position) < (near.walls > 1 ? kElbowRoom : kCornerRoom) * node.size;
    };
    const auto lies_on = [&](const Vec<Dim>& normal) {
      return surfaces_
          .nearest(node.position, 0.02 * node.size,
                   [&](const auto& wall) { return dot(wall.normal, normal) > mesh::kSmoothCosine; })
          .has_value();
    };
    if (!lies_on(first) || !lies_on(second)) return false;
    if (std::ranges::none_of(tiling_.cells_at[a],
                             [&](Index cell) { return any_of(tiling_.cells[cell], crowds); }))
      add(node, a, crowds);
    return true;
  }

  void fill_crevice(const typename Tiling<Dim>::Face& face) {
    const std::array<Index, Dim> mouth = tiling_.nodes_of(face);
    if (std::ranges::any_of(mouth, [&](Index node) { return nodes_[node].is_exposed; })) return;
    for (int k = 0; k < Dim; ++k) {
      if (fill_corner(mouth[k], mouth[(k + 1) % Dim])) return;
    }
    const Vec<Dim> outward = -1 * slopes_of<Dim>(tiling_.corners(face.cell, fluid_.nodes))[face.side];
    for (const Index from : mouth) advance(from, outward, mouth);
  }

  // Along a node's wall, to a pair of nodes on either side of the crevice.
  void advance(Index from, const Vec<Dim>& outward, const std::array<Index, Dim>& mouth) {
    Node<Dim> node = nodes_.between(from, from);
    const Vec<Dim> inside = beyond(node.position, outward, node.size);
    const auto wall = surfaces_.nearest(
        inside, node.size, [&](const auto& touch) { return dot(touch.normal, node.wall_normal) > 0.5; });
    const auto other = wall ? opposite_wall(surfaces_, *wall, inside - wall->away, node.size) : std::nullopt;
    if (!other || other->gap() < 2 * kCrevice * node.size) return;
    // A body that has just lifted has no node on its rim yet.
    const auto rim = surfaces_.nearest(node.position, node.size,
                                       [&](const auto& touch) { return touch.normal == other->normal; });
    const Vec<Dim> start = node.position, ahead = inside - wall->away;
    for (const auto& [touch, position] :
         {std::pair(*wall, ahead),
          {*other, ahead - other->away},
          {rim.value_or(*other), rim ? start - rim->away : ahead - other->away}}) {
      node.position = position;
      node.wall_normal = touch.normal;
      node.walls = 1;
      node.is_on_ridge = rim && position == start - rim->away;
      const auto crowds = [&](const Node<Dim>& near) {
        return near.walls > 0 && dot(near.wall_normal, node.wall_normal) > 0 &&
               norm(near.position - node.position) < kElbowRoom * node.size;
      };
      if (!any_of(mouth, crowds)) add(node, from, crowds);
    }
  }

  std::vector<std::pair<Node<Dim>, Index>> added;

 private:
  template <class Indices, class Test>
  bool any_of(const Indices& indices, const Test& test) const {
    return std::ranges::any_of(indices, [&](Index node) { return test(nodes_[node]); });
  }

  template <class Test>
  void add(const Node<Dim>& node, Index parent, const Test& crowds) {
    if (std::ranges::none_of(added, [&](const auto& other) { return crowds(other.first); }))
      added.emplace_back(node, parent);
  }

  const Fluid<Dim>& fluid_;
  const Nodes<Dim>& nodes_ = fluid_.nodes;
  const Tiling<Dim>& tiling_ = fluid_.tiling;
  const bodies::Surfaces<Dim>& surfaces_;
};

}  // namespace

template <int Dim>
std::vector<std::pair<Node<Dim>, Index>> fill_crevices(const Fluid<Dim>& fluid,
                                                       const bodies::Surfaces<Dim>& surfaces,
                                                       const std::vector<Border>& borders) {
  Filler<Dim> filler(fluid, surfaces);
  for (std::size_t i = 0; i < borders.size(); ++i) {
    if (borders[i] == Border::kCrevice) filler.fill_crevice(fluid.tiling.boundary[i]);
  }
  return filler.added;
}

template std::vector<std::pair<Node<2>, Index>> fill_crevices(const Fluid<2>&, const bodies::Surfaces<2>&,
                                                              const std::vector<Border>&);
template std::vector<std::pair<Node<3>, Index>> fill_crevices(const Fluid<3>&, const bodies::Surfaces<3>&,
                                                              const std::vector<Border>&);

}  // namespace pfem::moving_mesh
