#include "solver/moving_mesh/upkeep.h"

#include <map>

#include "solver/moving_mesh/crevice.h"

namespace pfem::moving_mesh {
namespace {

// All in sizes. Nodes merge when they are nearer than the first, but across a film only from the second.
constexpr double kCrowded = 0.5, kThinnestFilm = 0.15;
// An inner node goes when it is this near to the boundary or an interface.
constexpr double kShallowest = 0.3;
// Edges are split from these lengths, which lie above the diagonals of a box mesh.
template <int Dim>
constexpr double kLongestInside = Dim == 2 ? 1.6 : 1.9;
constexpr double kLongestOutside = 1.55;
// A new node keeps this far from all others.
constexpr double kRoom = 0.55;
// A drop of this volume is given a cell, with edges of this length.
constexpr double kLargestDrop = 1, kNewEdge = 0.7;

template <int Dim>
class Upkeep {
 public:
  Upkeep(const Fluid<Dim>& fluid, const bodies::Surfaces<Dim>& surfaces, const std::vector<Border>& borders)
      : fluid_(fluid), surfaces_(surfaces), borders_(borders), young_{fluid.nodes} {
    for (Index node = 0; node < nodes_.count(); ++node) {
      if (nodes_[node].is_gone) fate_[node] = Fate::kGone;
      young_.parent.push_back(node);
      young_.inner.push_back(place_of(node) == Place::kInner ? tiling_.material[tiling_.cells_at[node][0]]
                                                             : kVoid);
    }
  }

  Offspring<Dim> run() {
    const std::vector<Edge> edges = find_edges();
    for (const Edge& edge : edges) {
      if (edge.length < kCrowded) merge(edge);
    }
    clear_shallows();
    guard_interfaces();
    for (auto edge = edges.rbegin(); edge != edges.rend() && edge->length > kCrowded; ++edge) split(*edge);
    for (const auto& [node, parent] : fill_crevices(fluid_, surfaces_, borders_)) {
      if (fate_[parent] != Fate::kGone) nodes_.hand_over(parent, add(node, parent, kVoid), 0.01);
    }
    gather_drops();
    sort();
    return std::move(young_);
  }

 private:
  using Place = typename Tiling<Dim>::Place;
  enum class Fate : std::uint8_t { kKept, kMoved, kGone };
  enum class Lie : std::uint8_t { kWall, kSurface, kInside };
  struct Edge {
    std::array<Index, 2> ends;
    Lie lie;
    double length;  // in sizes
  };

  Place place_of(Index node) const { return tiling_.is_lone(node) ? Place::kLone : tiling_.place[node]; }

  // The node that says more about the shape stays.
  int rank(Index node) const {
    const Node<Dim>& its = nodes_[node];
    if (its.inlet >= 0) return 100;
    const bool is_outlined = place_of(node) == Place::kInterface ||
                             (place_of(node) == Place::kBoundary && (its.walls == 0 || its.is_exposed));
    return 2 * its.walls + (is_outlined ? 1 : 0);
  }

  // Those that are too short or too long, by length.
  std::vector<Edge> find_edges() const {
    const auto add = [&](const auto& corners, Lie lie, std::vector<Edge>& out) {
      for (std::size_t j = 0; j < corners.size(); ++j) {
        for (std::size_t k = 0; k < j; ++k) {
          const Node<Dim>&a = nodes_[corners[j]], &b = nodes_[corners[k]];
          const double squared = 4 * dot(a.position - b.position, a.position - b.position),
                       unit = square(a.size + b.size);
          if (squared < square(kCrowded) * unit ||
              squared > square(lie == Lie::kInside ? kLongestInside<Dim> : kLongestOutside) * unit)
            out.push_back({{std::min(corners[j], corners[k]), std::max(corners[j], corners[k])},
                           lie,
                           std::sqrt(squared / unit)});
        }
      }
    };
    std::vector<Edge> edges = collect<Edge>(
        Chunks(tiling_.cell_count()),
        [&](Index cell, std::vector<Edge>& out) { add(tiling_.cells[cell], Lie::kInside, out); });
    for (std::size_t i = 0; i < borders_.size(); ++i)
      add(tiling_.nodes_of(tiling_.boundary[i]), borders_[i] != Border::kFree ? Lie::kWall : Lie::kSurface,
          edges);
    for (const auto& face : tiling_.interfaces) add(tiling_.nodes_of(face), Lie::kSurface, edges);
    std::ranges::sort(edges, {}, [](const Edge& edge) { return std::tie(edge.length, edge.ends, edge.lie); });
    const auto is_same = [](const Edge& a, const Edge& b) { return a.ends == b.ends; };
    edges.erase(std::unique(edges.begin(), edges.end(), is_same), edges.end());
    return edges;
  }

  // The middle of an edge along a curved wall does not lie on it.
  bool put_on_wall(Node<Dim>& node) const {
    const auto wall = surfaces_.nearest(node.position, kRoom * node.size);
    if (!wall) return false;
    node.position -= wall->away;
    if (node.walls <= 1) node.wall_normal = wall->normal;
    node.walls = std::max<std::uint8_t>(node.walls, 1);
    return true;
  }

  void merge(const Edge& edge) {
    auto [kept, lost] = edge.ends;
    if (rank(kept) < rank(lost)) std::swap(kept, lost);
    const bool is_film = edge.lie == Lie::kInside && rank(lost) > 0;
    if (fate_[kept] != Fate::kKept || fate_[lost] != Fate::kKept || nodes_[lost].inlet >= 0 ||
        (is_film && edge.length > kThinnestFilm))
      return;
    if (rank(kept) == rank(lost) &&
        (nodes_[kept].walls == 0 || dot(nodes_[kept].wall_normal, nodes_[lost].wall_normal) > 0.9)) {
      Node<Dim> middle = nodes_.between(kept, lost);
      if (middle.walls == 0 ? is_clear(kept, middle) : put_on_wall(middle)) nodes_[kept] = middle;
      fate_[kept] = Fate::kMoved;
    }
    remove(lost, kept);
  }

  bool is_clear(Index from, const Node<Dim>& to) const {
    return to.clearance > 0 || !surfaces_.first_hit(nodes_[from].position, to.position, to.size, false);
  }

  void clear_shallows() {
    for (const auto* faces : {&tiling_.boundary, &tiling_.interfaces}) {
      for (const auto& face : *faces) {
        const Index apex = tiling_.cells[face.cell][face.side];
        const auto base = tiling_.nodes_of(face);
        if (rank(apex) > 0) continue;
        std::array<Vec<Dim>, Dim> corners;
        for (int k = 0; k < Dim; ++k) corners[k] = nodes_[base[k]].position;
        // A wall that juts out is nearer than the face.
        const double clearance = fate_[apex] == Fate::kKept ? nodes_[apex].clearance : geometry::kInfinity;
        if (std::min(clearance, geometry::distance_to(nodes_[apex].position, corners)) >
            kShallowest * nodes_[apex].size)
          continue;
        remove(apex, base[0]);
      }
    }
  }

  // The next triangulation would cut across a face whose cells are not Delaunay, and leave a tooth in the
  // interface. So the nearer of the two nodes beside it goes.
  void guard_interfaces() {
    for (const auto& face : tiling_.interfaces) {
      const Index other = tiling_.neighbours[face.cell][face.side];
      const auto side =
          std::ranges::find(tiling_.neighbours[other], face.cell) - tiling_.neighbours[other].begin();
      const Index apex = tiling_.cells[face.cell][face.side], rival = tiling_.cells[other][side];
      const Simplex<Dim> corners = tiling_.corners(face.cell, fluid_.nodes);
      const bool is_nearer =
          rank(rival) > 0 || volume_of<Dim>(corners) <= volume_of<Dim>(tiling_.corners(other, fluid_.nodes));
      if (rank(apex) == 0 && is_nearer && fate_[rival] != Fate::kGone &&
          sphere_holds<Dim>(corners, fluid_.nodes[rival].position))
        remove(apex, tiling_.nodes_of(face)[0]);
    }
  }

  void remove(Index node, Index heir) {
    if (fate_[node] == Fate::kGone || fate_[heir] == Fate::kGone) return;
    nodes_.hand_over(node, heir);
    fate_[node] = Fate::kGone;
  }

  bool has_room(const Node<Dim>& node, Index near) const {
    const auto crowds = [&](Index other) {
      const Vec<Dim> apart = nodes_[other].position - node.position;
      return dot(apart, apart) < square(kRoom * node.size) && fate_[other] != Fate::kGone;
    };
    return std::ranges::none_of(tiling_.cells_at[near], [&](Index cell) {
      return std::ranges::any_of(tiling_.cells[cell], [&](Index other) {
        return crowds(other) || (child_[other] >= 0 && crowds(child_[other]));
      });
    });
  }

  void split(const Edge& edge) {
    const auto [a, b] = edge.ends;
    const auto is_taken = [&](Index node) { return fate_[node] == Fate::kGone || child_[node] >= 0; };
    if (is_taken(a) || is_taken(b) || (nodes_[a].inlet >= 0 && nodes_[b].inlet >= 0)) return;
    Node<Dim> node = nodes_.between(a, b);
    if (!has_room(node, a)) return;
    if (edge.lie != Lie::kWall) node.walls = 0;
    if (edge.lie == Lie::kInside) node.is_exposed = false;
    if (edge.lie == Lie::kWall ? !put_on_wall(node) : !is_clear(a, node)) return;
    if (edge.lie == Lie::kInside && node.clearance < kShallowest * node.size &&
        surfaces_.nearest(node.position, kShallowest * node.size))
      return;
    child_[a] = child_[b] =
        add(node, a, edge.lie == Lie::kInside ? std::min(young_.inner[a], young_.inner[b]) : kVoid);
  }

  Index add(const Node<Dim>& node, Index parent, MaterialId inner) {
    young_.parent.push_back(parent);
    young_.inner.push_back(inner);
    fate_.push_back(Fate::kMoved);
    return nodes_.add(node);
  }

  // Drops in one box of a lattice run together.
  void gather_drops() {
    std::map<std::array<double, Dim>, Index> boxes;
    for (Index node = 0; node < fluid_.nodes.count(); ++node) {
      Node<Dim>& drop = nodes_[node];
      if (!tiling_.is_lone(node) || fate_[node] == Fate::kGone || drop.inlet >= 0) continue;
      auto box = drop.position.values;
      const double side = std::exp2(std::floor(std::log2(kNewEdge * drop.size)));
      for (double& coordinate : box) coordinate = side * std::floor(coordinate / side);
      const Index other = boxes.emplace(box, node).first->second;
      if (other == node || surfaces_.first_hit(drop.position, nodes_[other].position, drop.size, false))
        continue;
      const double share = nodes_.total_held(node) / (nodes_.total_held(node) + nodes_.total_held(other));
      if (share > 0 && share <= 1) nodes_[other].velocity += share * (drop.velocity - nodes_[other].velocity);
      remove(node, other);
    }
    for (const auto& [box, node] : boxes) {
      if (nodes_.total_held(node) > kLargestDrop * std::pow(nodes_[node].size, Dim)) unfold(node);
    }
  }

  void unfold(Index drop) {
    for (int axis = 0; axis < Dim; ++axis) {
      for (const double sign : {1, -1}) {
        Node<Dim> node = nodes_[drop];
        node.position[axis] += sign * kNewEdge * node.size;
        node.clearance = node.walls = 0;
        if (!is_clear(drop, node)) continue;
        nodes_.hand_over(drop, add(node, drop, kVoid), 1.0 / (Dim + 1 - axis));
        break;
      }
    }
  }

  void sort() {
    geometry::Bounds bounds;
    for (Index node = 0; node < nodes_.count(); ++node) bounds.include(convert<Point>(nodes_[node].position));
    const double scale = 1 / std::max(bounds.diagonal(), std::numeric_limits<double>::min());
    auto codes = collect<std::pair<std::uint64_t, Index>>(Chunks(nodes_.count()), [&](Index node, auto& out) {
      if (fate_[node] != Fate::kGone)
        out.emplace_back(mesh::z_order(scale * (nodes_[node].position - convert<Vec<Dim>>(bounds.lower))),
                         node);
    });
    std::ranges::sort(codes);
    std::vector<Index> order, parents;
    std::vector<MaterialId> inners;
    for (const auto& [code, node] : codes) {
      order.push_back(node);
      parents.push_back(young_.parent[node]);
      inners.push_back(young_.inner[node]);
    }
    nodes_.keep(order);
    young_.parent = std::move(parents);
    young_.inner = std::move(inners);
  }

  const Fluid<Dim>& fluid_;
  const Tiling<Dim>& tiling_ = fluid_.tiling;
  const bodies::Surfaces<Dim>& surfaces_;
  const std::vector<Border>& borders_;
  Offspring<Dim> young_;
  Nodes<Dim>& nodes_ = young_.nodes;
  std::vector<Fate> fate_ = std::vector<Fate>(nodes_.count(), Fate::kKept);
  std::vector<Index> child_ = std::vector<Index>(nodes_.count(), -1);  // the node that split one of its edges
};

}  // namespace

template <int Dim>
Offspring<Dim> keep_up(const Fluid<Dim>& fluid, const bodies::Surfaces<Dim>& surfaces,
                       const std::vector<Border>& borders) {
  return Upkeep<Dim>(fluid, surfaces, borders).run();
}

template <int Dim>
double spoiled_share(const Fluid<Dim>& fluid) {
  constexpr double kOverlong = 1.25, kInverted = -0.1;
  return sum_over(fluid.tiling.cell_count(), [&](Index cell) {
    const Simplex<Dim> corners = fluid.tiling.corners(cell, fluid.nodes);
    const double size = fluid.nodes[fluid.tiling.cells[cell][0]].size;
    const bool is_spoiled = longest_edge<Dim>(corners) > kOverlong * kLongestInside<Dim> * size ||
                            determinant((1 / size) * edges_of<Dim>(corners)) < kInverted;
    return is_spoiled ? 1.0 / fluid.tiling.cell_count() : 0;
  });
}

template double spoiled_share(const Fluid<2>&);
template double spoiled_share(const Fluid<3>&);
template Offspring<2> keep_up(const Fluid<2>&, const bodies::Surfaces<2>&, const std::vector<Border>&);
template Offspring<3> keep_up(const Fluid<3>&, const bodies::Surfaces<3>&, const std::vector<Border>&);

}  // namespace pfem::moving_mesh
