#pragma once

#include "solver/mesh/mesh.h"
#include "solver/moving_mesh/nodes.h"

namespace pfem::moving_mesh {

// The spacing of nodes that is wanted where. It follows the domain's mesh, and stays put as the fluid moves.
template <int Dim>
class Spacing {
 public:
  Spacing(const mesh::Mesh<Dim>& domain, const problem::Problem& problem)
      : domain_(domain), sizes_(domain.node_size) {
    for (Index node = 0; node < domain.node_count() && problem.layout; ++node)
      sizes_[node] = problem.layout->size_at(convert<Point>(domain.points[node]));
    least = std::ranges::min(sizes_);
    greatest = std::ranges::max(sizes_);
  }

  double at(Index guide) const { return sizes_[guide]; }

  // Finds the node's guide from its last one, and its size from that.
  void follow(Node<Dim>& node) const {
    const auto distance = [&](Index guide) { return norm(domain_.points[guide] - node.position); };
    for (Index last = -1; greatest > 1.001 * least && last != node.guide;) {
      last = node.guide;
      const Index nearest = std::ranges::min(domain_.nodes_at[last], {}, distance);
      if (distance(nearest) < distance(last)) node.guide = nearest;
    }
    node.size = sizes_[node.guide];
  }

  double least = 0, greatest = 0;  // m

 private:
  const mesh::Mesh<Dim>& domain_;
  std::vector<double> sizes_;
};

}  // namespace pfem::moving_mesh
