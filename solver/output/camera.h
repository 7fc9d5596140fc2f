#pragma once

#include "solver/output/scene.h"
#include "solver/problem/simulation.h"

namespace pfem::output {

// The most that a picture may have, in pixels.
struct PictureSize {
  double area, longest_side;
};

// A parallel view of all of a grid's box: head-on in 2D, and from above and aside in 3D.
class Camera {
 public:
  Camera(const problem::Grid& grid, const Scene& scene, PictureSize size);

  // The column, the row and the depth, in pixels.
  Point project(const Point& point) const { return pixels_per_metre * (times(view_, point) - origin_); }
  // Each bit chooses the upper end of an axis.
  Point corner(int bits) const;

  geometry::Bounds box;
  int depth_axis = 2;  // the horizontal one that it looks mostly along
  double pixels_per_metre = 1;
  int width = 0, height = 0;

 private:
  Mat<3> view_;  // rows: right, down, away
  Point origin_;
};

}  // namespace pfem::output
