#include "solver/output/camera.h"

namespace pfem::output {
namespace {

// The horizontal axis along which the domain is thinner.
int thinnest_axis(const Scene& scene, const geometry::Bounds& box) {
  const Point extent = box.upper - box.lower;
  const int first = scene.vertical_axis == 0 ? 1 : 0;
  const int second = 3 - first - scene.vertical_axis;
  return extent[first] < extent[second] ? first : second;
}

Mat<3> view_of(int dimension, const Scene& scene, const geometry::Bounds& box) {
  if (dimension == 2) return {{{{{1, 0, 0}}, {{0, -1, 0}}, {{0, 0, 1}}}}};
  Point up;
  Point right;
  up[scene.vertical_axis] = scene.up;
  right[3 - scene.vertical_axis - thinnest_axis(scene, box)] = 1;
  const Point ahead = cross(up, right);
  constexpr double kTurn = 0.5;  // radians
  constexpr double kTilt = 0.45;
  const Point turned = std::cos(kTurn) * ahead - std::sin(kTurn) * right;
  return {
      {{std::cos(kTurn) * right + std::sin(kTurn) * ahead, -std::cos(kTilt) * up - std::sin(kTilt) * turned,
        std::cos(kTilt) * turned - std::sin(kTilt) * up}}};
}

}  // namespace

Camera::Camera(const problem::Grid& grid, const Scene& scene, PictureSize size)
    : box(grid.domain.value_or(geometry::Bounds())) {
  for (std::size_t i = 0; !grid.domain && i < grid.points.size(); i += 3)
    box.include({{grid.points[i], grid.points[i + 1], grid.points[i + 2]}});
  depth_axis = thinnest_axis(scene, box);
  view_ = view_of(grid.dimension, scene, box);
  geometry::Bounds seen;
  for (int bits = 0; bits < 8; ++bits) seen.include(times(view_, corner(bits)));
  origin_ = {{seen.lower[0], seen.lower[1], 0}};
  const Point extent = seen.upper - seen.lower;
  pixels_per_metre = std::min(std::sqrt(size.area / (extent[0] * extent[1])),
                              size.longest_side / std::max(extent[0], extent[1]));
  width = std::max(1, static_cast<int>(std::lround(extent[0] * pixels_per_metre)));
  height = std::max(1, static_cast<int>(std::lround(extent[1] * pixels_per_metre)));
}

Point Camera::corner(int bits) const {
  Point corner;
  for (int axis = 0; axis < 3; ++axis)
    corner[axis] = ((bits >> axis) & 1) != 0 ? box.upper[axis] : box.lower[axis];
  return corner;
}

}  // namespace pfem::output
