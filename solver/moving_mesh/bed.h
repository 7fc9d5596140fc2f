#pragma once

#include "solver/bodies/surfaces.h"
#include "solver/problem/simulation.h"

namespace pfem::moving_mesh {

// An erodible bed, as columns on a horizontal lattice. Its surface is a wall whose corners rise and sink. So
// it never tangles and nothing leaks through it, but it has no overhangs.
//
// Heights count against gravity. Where a column is bare, the surface lies just under the floor.
template <int Dim>
class Bed {
 public:
  using Weights = Vec<Dim>;
  struct Foot {
    Index facet;
    Weights weights;
  };

  Bed(const problem::Problem& problem, double size, const bodies::Surfaces<Dim>& walls);

  Index column_count() const { return count_of(level_); }
  Index facet_count() const { return count_of(facets_); }
  geometry::Tessellation<Dim> surface() const;
  // Of the corners of a facet of that.
  const std::array<Index, Dim>& columns_of(Index facet) const { return facets_[facet]; }
  Vec<Dim> top_of(Index column) const { return point_at(column, shown_[column]); }
  Vec<Dim> base_of(Index column) const { return point_at(column, std::min(floor_[column], shown_[column])); }

  // Straight above or below a point.
  Foot foot_of(const Vec<Dim>& point) const;
  // Of the surface, and of the level that it follows; and how far that lies above the floor.
  double height_at(const Foot& foot) const {
    return blend(foot, [&](Index column) { return shown_[column]; });
  }
  double level_at(const Foot& foot) const {
    return blend(foot, [&](Index column) { return level_[column]; });
  }
  double depth_at(const Foot& foot) const {
    return blend(foot, [&](Index column) { return std::max(0.0, level_[column] - floor_[column]); });
  }
  double height_over(const Vec<Dim>& point) const {
    return problem_.up * point[axis_] - height_at(foot_of(point));
  }

  // Onto the surface, if it lies in the bed or under the domain.
  void lift(Vec<Dim>& point) const;

  // In m^2; zero for a column in an obstacle.
  double area_of(Index column) const { return area_[column]; }
  // Whether it may change. One at an inflow may not, since the inlet's nodes could not follow it.
  bool is_active(Index column) const { return area_[column] > 0 && is_at_inlet_[column] == 0; }
  // In m^3.
  double volume_of(Index column) const {
    return area_[column] > 0 ? area_[column] * (level_[column] - floor_[column]) : 0;
  }
  // A negative volume takes away, and no more than there is.
  void add(Index column, double volume) {
    level_[column] = std::max(floor_[column], level_[column] + volume / area_[column]);
  }
  // Lets slopes that have grown too steep slide.
  void slump();

  // Tells the surface where it will be after a step. It follows the volumes smoothly.
  void expect(double dt, double gravity, bodies::Surface<Dim>& surface);
  void arrive() { shown_ = ahead_; }

  void exchange_state(Archive& archive) {
    archive.fixed("level", level_);
    archive.fixed("shown", shown_);
  }

  const double size;  // m

 private:
  struct Slope {
    std::array<Index, 2> columns;
    double greatest_rise;  // m
  };

  template <class Value>
  double blend(const Foot& foot, const Value& value) const {
    double sum = 0;
    for (int k = 0; k < Dim; ++k) sum += foot.weights[k] * value(facets_[foot.facet][k]);
    return sum;
  }
  Vec<Dim> point_at(Index column, double height) const;
  void sound(Index column);
  void connect();
  double height_to_show(Index column) const;

  const problem::Problem& problem_;
  const int axis_ = problem_.vertical_axis;
  std::array<int, 2> axes_{};         // the horizontal ones
  std::array<Index, 2> divisions_{};  // zero for the second in 2D
  Vec<2> spacing_{{1, 1}};
  std::vector<std::array<Index, Dim>> facets_;
  std::vector<Slope> slopes_;
  // By column, in m.
  std::vector<double> floor_, level_, shown_, ahead_;
  std::vector<double> area_;
  std::vector<char> is_at_inlet_;
};

}  // namespace pfem::moving_mesh
