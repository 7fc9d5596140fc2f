#pragma once

#include <array>
#include <vector>

#include "solver/output/canvas.h"
#include "solver/output/stage.h"

namespace pfem::output {

// The length of each vector, given by three components.
NodalValues magnitudes(const NodalValues& vectors);

// The most that a picture may have, in pixels.
struct PictureSize {
  double area, longest_side;
};

// Draws fields on a grid. In 3D it shows the materials' surfaces without the background, and other fields on
// the vertical plane through the middle; or, if the mesh moves, on those surfaces.
class Painter {
 public:
  Painter(Stage stage, Scene scene, PictureSize size);

  int width() const { return width_; }
  int height() const { return height_; }

  // `levels` holds each material's signed distance.
  Canvas materials(const std::vector<NodalValues>& levels) const;
  // Colours the values from `low` to `high`, and outlines the materials.
  Canvas field(const std::string& array, const NodalValues& values, double low, double high,
               const std::vector<NodalValues>& levels) const;

 private:
  // A point on the edge between two nodes.
  struct Vertex {
    Index from, to;
    double share;

    double of(const NodalValues& values) const { return values[from] + share * (values[to] - values[from]); }
  };
  using Triangle = std::array<Vertex, 3>;
  // Interpolates nodal values at a point of a triangle.
  struct Sampler {
    const Triangle& triangle;
    const Vec<3>& weights;

    double operator()(const NodalValues& values) const {
      return dot(weights, Vec<3>{{triangle[0].of(values), triangle[1].of(values), triangle[2].of(values)}});
    }
  };

  Point node(Index index) const;
  Point project(const Point& point) const;
  std::array<Point, 3> on_screen(const Triangle& triangle) const;
  std::vector<Triangle> zero_surface(const NodalValues& level) const;
  void find_outer_faces();
  void draw_walls(Canvas& canvas) const;
  template <class Shade>
  void draw_section(const std::vector<NodalValues>& levels, const Shade& shade, Canvas& canvas) const;
  void draw_facets(Canvas& canvas) const;
  template <class Shade>
  void draw_solid(const NodalValues& level, const Shade& shade, Canvas& canvas) const;
  template <class Shade>
  void draw_drops(const NodalValues& level, const Shade& shade, Canvas& canvas) const;
  Canvas framed_canvas() const;

  problem::Grid grid_;
  NodalValues body_, radius_;
  Scene scene_;
  problem::Box box_;  // around the grid
  Mat<3> view_;       // rows: right, down, away
  Point origin_;
  double pixels_per_metre_ = 1, elements_per_metre_ = 1;
  int width_ = 0, height_ = 0;
  std::vector<Triangle> section_;
  std::vector<std::array<Index, 3>> outer_faces_;
};

}  // namespace pfem::output
