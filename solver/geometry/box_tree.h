#pragma once

#include <span>
#include <vector>

#include "solver/geometry/bounds.h"

namespace pfem::geometry {

// Finds the few among many simplices that may be near a point or a ray.
class BoxTree {
 public:
  // `simplices` holds `corners` positions in `points` for each.
  BoxTree(const std::vector<Point>& points, std::span<const Index> simplices, int corners);

  // Follows the points when they have moved. Searches stay quick while neighbours stay neighbours.
  void refit(const std::vector<Point>& points, std::span<const Index> simplices, int corners);

  const Bounds& bounds() const { return nodes_[0].bounds; }

  // Calls visit(simplex) for all in boxes whose gap(bounds) is at most `reach`, nearer boxes first. `visit`
  // may lower the reach.
  template <class Gap, class Visit>
  void search(const Gap& gap, const double& reach, const Visit& visit) const {
    if (gap(bounds()) <= reach) descend(0, gap, reach, visit);
  }

 private:
  struct Node {
    Bounds bounds;
    Index first = 0, end = 0;  // in order_
    Index children = 0;        // the first of two, or zero for a leaf
  };

  template <class Gap, class Visit>
  void descend(Index index, const Gap& gap, const double& reach, const Visit& visit) const {
    const Node& node = nodes_[index];
    if (node.children == 0) {
      for (Index i = node.first; i < node.end; ++i) visit(order_[i]);
      return;
    }
    const std::array<double, 2> gaps = {gap(nodes_[node.children].bounds),
                                        gap(nodes_[node.children + 1].bounds)};
    const int nearer = gaps[1] < gaps[0] ? 1 : 0;
    for (const int child : {nearer, 1 - nearer}) {
      if (gaps[child] <= reach) descend(node.children + child, gap, reach, visit);
    }
  }

  std::vector<Node> nodes_;
  std::vector<Index> order_;
};

}  // namespace pfem::geometry
