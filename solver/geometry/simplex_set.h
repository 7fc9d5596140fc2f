#pragma once

#include <numeric>
#include <optional>
#include <vector>

#include "solver/base/parallel.h"
#include "solver/geometry/box_tree.h"
#include "solver/geometry/facet.h"

namespace pfem::geometry {

// Simplices of `Corners` corners each, which may move, and a search among them and their periodic images.
template <int Dim, int Corners>
class SimplexSet {
 public:
  using Simplex = std::array<Vec<Dim>, Corners>;

  explicit SimplexSet(const Vec<Dim>& period = {}) : period_(period) {}

  // `at(i)` gives a simplex. The count must stay the same.
  template <class At>
  void place(Index count, const At& at) {
    points_.resize(std::size_t{1} * count * Corners);
    for_each(count, [&](Index i) {
      const Simplex simplex = at(i);
      for (int k = 0; k < Corners; ++k) points_[i * Corners + k] = convert<Point>(simplex[k]);
    });
    if (tree_) return tree_->refit(points_, numbers_, Corners);
    numbers_.resize(points_.size());
    std::iota(numbers_.begin(), numbers_.end(), 0);
    if (count > 0) tree_.emplace(points_, numbers_, Corners);
  }

  Bounds bounds() const { return tree_ ? tree_->bounds() : Bounds(); }

  Simplex operator[](Index i) const {
    Simplex simplex;
    for (int k = 0; k < Corners; ++k) simplex[k] = convert<Vec<Dim>>(points_[i * Corners + k]);
    return simplex;
  }

  // Calls visit(i, image) for all that may be within a finite reach of an image of the point. It may lower
  // the reach.
  template <class Visit>
  void search(Vec<Dim> point, const double& reach, const Visit& visit, int axis = 0) const {
    if (!tree_) return;
    while (axis < Dim && period_[axis] == 0) ++axis;
    if (axis == Dim) {
      return tree_->search([&](const Bounds& box) { return box.distance(convert<Point>(point)); }, reach,
                           [&](Index i) { visit(i, point); });
    }
    const Bounds& all = tree_->bounds();
    point[axis] += period_[axis] * std::ceil((all.lower[axis] - reach - point[axis]) / period_[axis]);
    for (; point[axis] <= all.upper[axis] + reach; point[axis] += period_[axis])
      search(point, reach, visit, axis + 1);
  }

  struct Near {
    Index simplex;
    Vec<Corners> weights;
    Vec<Dim> away;  // from there to the point
  };
  // Among the facets that pass may_be(i), and then accept(near).
  template <class MayBe, class Accept>
  std::optional<Near> nearest(const Vec<Dim>& point, double reach, const MayBe& may_be,
                              const Accept& accept) const {
    std::optional<Near> best;
    search(point, reach, [&](Index i, const Vec<Dim>& image) {
      if (!may_be(i)) return;
      const Simplex facet = (*this)[i];
      if (!is_box_within(facet, image, reach)) return;
      Near near{i, nearest_weights(image, facet)};
      near.away = image - blend(facet, near.weights);
      if (dot(near.away, near.away) >= square(reach) || !accept(near)) return;
      reach = norm(near.away);
      best = near;
    });
    return best;
  }
  std::optional<Near> nearest(const Vec<Dim>& point, double reach) const {
    return nearest(
        point, reach, [](Index) { return true; }, [](const Near&) { return true; });
  }

 private:
  static bool is_box_within(const Simplex& simplex, const Vec<Dim>& point, double reach) {
    double sum = 0;
    for (int axis = 0; axis < Dim; ++axis) {
      double lowest = simplex[0][axis], highest = lowest;
      for (const Vec<Dim>& corner : simplex) {
        lowest = std::min(lowest, corner[axis]);
        highest = std::max(highest, corner[axis]);
      }
      sum += square(point[axis] - std::clamp(point[axis], lowest, highest));
    }
    return sum < square(reach);
  }

  Vec<Dim> period_;
  std::vector<Point> points_;
  std::vector<Index> numbers_;
  std::optional<BoxTree> tree_;
};

}  // namespace pfem::geometry
