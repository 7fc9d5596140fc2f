#include "solver/geometry/box_tree.h"

namespace pfem::geometry {
namespace {

std::span<const Index> corners_of(Index simplex, std::span<const Index> simplices, int corners) {
  return simplices.subspan(std::size_t{1} * simplex * corners, corners);
}

}  // namespace

BoxTree::BoxTree(const std::vector<Point>& points, std::span<const Index> simplices, int corners) {
  constexpr Index kLeaf = 8;
  struct Item {
    Vecf<3> middle;  // times the corners, from the first point
    Index simplex;
  };
  std::vector<Item> items(simplices.size() / corners);
  for (Index i = 0; i < count_of(items); ++i) {
    Point sum;
    for (const Index node : corners_of(i, simplices, corners)) sum += points[node] - points[0];
    items[i] = {convert<Vecf<3>>(sum), i};
  }

  // Each box is halved at the median along its longest side.
  nodes_.push_back({.end = count_of(items)});
  for (Index index = 0; index < count_of(nodes_); ++index) {
    const Index first = nodes_[index].first, end = nodes_[index].end, half = first + (end - first) / 2;
    if (end - first <= kLeaf) continue;
    Bounds middles;
    for (Index i = first; i < end; ++i) middles.include(convert<Point>(items[i].middle));
    const Point extent = middles.upper - middles.lower;
    const auto axis = static_cast<int>(std::ranges::max_element(extent.values) - extent.values.begin());
    std::nth_element(items.begin() + first, items.begin() + half, items.begin() + end,
                     [axis](const Item& a, const Item& b) { return a.middle[axis] < b.middle[axis]; });
    nodes_[index].children = count_of(nodes_);
    nodes_.insert(nodes_.end(), {{.first = first, .end = half}, {.first = half, .end = end}});
  }
  for (const Item& item : items) order_.push_back(item.simplex);
  refit(points, simplices, corners);
}

void BoxTree::refit(const std::vector<Point>& points, std::span<const Index> simplices, int corners) {
  for (Index index = count_of(nodes_) - 1; index >= 0; --index) {
    Node& node = nodes_[index];
    node.bounds = {};
    for (Index i = node.first; i < node.end && node.children == 0; ++i) {
      for (const Index corner : corners_of(order_[i], simplices, corners))
        node.bounds.include(points[corner]);
    }
    for (Index child = node.children; child < node.children + 2 && node.children != 0; ++child) {
      node.bounds.include(nodes_[child].bounds.lower);
      node.bounds.include(nodes_[child].bounds.upper);
    }
  }
}

}  // namespace pfem::geometry
