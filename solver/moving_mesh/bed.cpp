#include "solver/moving_mesh/bed.h"

namespace pfem::moving_mesh {
namespace {

// In sizes: how far a bare column's surface lies under the floor, and how near an inflow it stays as it is.
constexpr double kBuried = 0.05, kApron = 1.5;
// The surface follows the volumes within the first of these times sqrt(size / g), and no faster than a size
// in the second. It must be slow against the flow, which it would otherwise drive.
constexpr double kLag = 2, kFastest = 10;

// The first height on the way from one to another that passes a test, if any.
template <class Test>
std::optional<double> first_height(double from, double to, double stride, const Test& test) {
  const auto strides = static_cast<int>(std::ceil(std::abs(to - from) / stride));
  for (int i = 0; i <= strides; ++i) {
    double inside = std::lerp(from, to, 1.0 * i / strides),
           outside = std::lerp(from, to, (i - 1.0) / strides);
    if (!test(inside)) continue;
    for (int round = 0; round < 40 && i > 0; ++round)
      (test((inside + outside) / 2) ? inside : outside) = (inside + outside) / 2;
    return inside;
  }
  return std::nullopt;
}

}  // namespace

template <int Dim>
Bed<Dim>::Bed(const problem::Problem& problem, double its_size, const bodies::Surfaces<Dim>& walls)
    : size(its_size), problem_(problem) {
  for (int axis = 0, next = 0; axis < Dim; ++axis) {
    if (axis == axis_) continue;
    const double length = problem.box.upper[axis] - problem.box.lower[axis];
    axes_[next] = axis;
    divisions_[next] = std::max<Index>(1, std::lround(length / size));
    spacing_[next] = length / divisions_[next];
    ++next;
  }
  for (auto* values : {&floor_, &level_, &shown_, &area_})
    values->resize((divisions_[0] + 1L) * (divisions_[1] + 1));
  for (Index column = 0; column < column_count(); ++column) sound(column);
  for (Index column = 0; column < column_count(); ++column) shown_[column] = height_to_show(column);
  const auto is_inlet = [&](const bodies::Touch<Dim>& touch) {
    return walls.all[touch.surface].condition.type == problem::Boundary::Type::kInflow;
  };
  for (Index column = 0; column < column_count(); ++column)
    is_at_inlet_.push_back(walls.nearest(top_of(column), kApron * size, is_inlet) ? 1 : 0);
  connect();
}

template <int Dim>
Vec<Dim> Bed<Dim>::point_at(Index column, double height) const {
  const std::array<Index, 2> place = {column % (divisions_[0] + 1), column / (divisions_[0] + 1)};
  Vec<Dim> point;
  point[axis_] = problem_.up * height;
  for (int k = 0; k < Dim - 1; ++k) point[axes_[k]] = problem_.box.lower[axes_[k]] + place[k] * spacing_[k];
  return point;
}

// Finds the floor and the top of what is painted. A bed goes on through obstacles, unseen.
template <int Dim>
void Bed<Dim>::sound(Index column) {
  const geometry::Bounds box{problem_.box.lower, problem_.box.upper};
  const auto [bottom, top] = std::minmax({problem_.up * box.lower[axis_], problem_.up * box.upper[axis_]});
  const auto inset = [&](double height) {
    const auto point = convert<Point>(point_at(column, height));
    return point + 1e-9 * (box.middle() - point);
  };
  floor_[column] = first_height(bottom, top, size / 4, [&](double height) {
                     return problem_.holds(inset(height));
                   }).value_or(top);
  level_[column] = first_height(top, bottom, size / 4, [&](double height) {
                     return problem_.material_at(inset(height)) == problem_.bed();
                   }).value_or(bottom);
  if (level_[column] < floor_[column]) return;
  area_[column] = spacing_[0] * spacing_[1];
  const std::array<Index, 2> place = {column % (divisions_[0] + 1), column / (divisions_[0] + 1)};
  for (int k = 0; k < Dim - 1; ++k) area_[column] /= place[k] == 0 || place[k] == divisions_[k] ? 2 : 1;
}

template <int Dim>
void Bed<Dim>::connect() {
  const double repose = problem_.materials[*problem_.bed()].erosion->repose;
  const Index row = divisions_[0] + 1;
  for (Index column = 0; column < column_count(); ++column) {
    const std::array<bool, 2> goes_on = {column % row < divisions_[0], column / row < divisions_[1]};
    for (int k = 0; k < 2; ++k) {
      const Index next = column + (k == 0 ? 1 : row);
      if (goes_on[k])
        slopes_.push_back(
            {{column, next}, std::max(repose * spacing_[k], std::abs(level_[next] - level_[column]))});
    }
    if constexpr (Dim == 2) {
      if (goes_on[0]) facets_.push_back({column, column + 1});
    } else if (goes_on[0] && goes_on[1]) {
      facets_.push_back({column, column + 1, column + row + 1});
      facets_.push_back({column, column + row + 1, column + row});
    }
  }
  if (problem_.up * geometry::area_vector(surface()[0])[axis_] > 0) return;
  for (auto& columns : facets_) std::swap(columns[0], columns[1]);
}

template <int Dim>
geometry::Tessellation<Dim> Bed<Dim>::surface() const {
  geometry::Tessellation<Dim> corners(facets_.size());
  for (std::size_t facet = 0; facet < facets_.size(); ++facet) {
    for (int k = 0; k < Dim; ++k) corners[facet][k] = top_of(facets_[facet][k]);
  }
  return corners;
}

template <int Dim>
typename Bed<Dim>::Foot Bed<Dim>::foot_of(const Vec<Dim>& point) const {
  std::array<Index, 2> place{};
  Vec<2> rest;
  for (int k = 0; k < Dim - 1; ++k) {
    const double offset = (point[axes_[k]] - problem_.box.lower[axes_[k]]) / spacing_[k];
    place[k] = static_cast<Index>(std::clamp(offset, 0.0, divisions_[k] - 1.0));
    rest[k] = offset - place[k];
  }
  Foot foot{Dim == 2 ? place[0] : 2 * (place[1] * divisions_[0] + place[0]) + (rest[1] > rest[0] ? 1 : 0)};
  std::array<Vec<Dim>, Dim> flat;
  for (int k = 0; k < Dim; ++k) flat[k] = point_at(facets_[foot.facet][k], problem_.up * point[axis_]);
  foot.weights = geometry::nearest_weights(point, flat);
  return foot;
}

// A column in an obstacle sinks with the highest of those beside it.
template <int Dim>
void Bed<Dim>::slump() {
  std::vector<double> beside(level_.size(), -geometry::kInfinity);
  for (const Slope& slope : slopes_) {
    auto [high, low] = slope.columns;
    if (level_[high] < level_[low]) std::swap(high, low);
    if (area_[high] == 0 && area_[low] > 0) beside[high] = std::max(beside[high], level_[low]);
    if (area_[low] == 0 && area_[high] > 0) beside[low] = geometry::kInfinity;
    const double excess = level_[high] - level_[low] - slope.greatest_rise;
    if (excess <= 0 || !is_active(high) || !is_active(low)) continue;
    const double volume = std::min(excess / (1 / area_[high] + 1 / area_[low]), volume_of(high));
    add(high, -volume);
    add(low, volume);
  }
  for (Index column = 0; column < column_count(); ++column) {
    if (std::isfinite(beside[column])) level_[column] = beside[column];
  }
}

template <int Dim>
double Bed<Dim>::height_to_show(Index column) const {
  return level_[column] - std::clamp(kBuried * size - (level_[column] - floor_[column]), 0.0, kBuried * size);
}

template <int Dim>
void Bed<Dim>::expect(double dt, double gravity, bodies::Surface<Dim>& wall) {
  const double phase =
      std::min(1.0, gravity > 0 ? dt * std::sqrt(gravity / size) : dt / problem_.schedule.longest_step());
  ahead_ = shown_;
  for (Index column = 0; column < column_count(); ++column)
    ahead_[column] += phase * std::clamp((height_to_show(column) - shown_[column]) / kLag, -size / kFastest,
                                         size / kFastest);
  wall.expect([&](Index facet, int k) { return point_at(facets_[facet][k], ahead_[facets_[facet][k]]); });
}

template <int Dim>
void Bed<Dim>::lift(Vec<Dim>& point) const {
  const double bottom = problem_.up > 0 ? problem_.box.lower[axis_] : -problem_.box.upper[axis_];
  const double least = std::max(height_at(foot_of(point)), bottom);
  if (problem_.up * point[axis_] < least) point[axis_] = problem_.up * least;
}

template class Bed<2>;
template class Bed<3>;

}  // namespace pfem::moving_mesh
