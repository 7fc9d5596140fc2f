#pragma once

#include <array>
#include <vector>

#include "solver/output/camera.h"
#include "solver/output/canvas.h"
#include "solver/output/stage.h"

namespace pfem::output {

// The length of each vector, given by three components.
NodalValues magnitudes(const NodalValues& vectors);

// Draws fields on a grid. In 3D it shows the materials' surfaces without the background, and other fields on
// the vertical plane through the middle; or, if the mesh moves, on those surfaces. Grains and bodies
// show through the fluids.
class Painter {
 public:
  Painter(Stage stage, Scene scene, PictureSize size);

  int width() const { return camera_.width; }
  int height() const { return camera_.height; }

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
  Point project(const Point& point) const { return camera_.project(point); }
  std::array<Point, 3> on_screen(const Triangle& triangle) const;
  std::vector<Triangle> zero_surface(const NodalValues& level) const;
  void find_outer_faces();
  void draw_walls(Canvas& canvas) const;
  template <class Shade>
  void draw_section(const std::vector<NodalValues>& levels, const Shade& shade, Canvas& canvas) const;
  void draw_facets(Canvas& canvas) const;
  template <class Shade>
  void draw_interface(const NodalValues& level, const Shade& shade, Canvas& canvas) const;
  template <class Shade>
  void draw_skin(const NodalValues& level, const Shade& shade, Canvas& canvas) const;
  template <class Shade>
  void draw_drops(const NodalValues& level, const Shade& shade, Canvas& canvas) const;
  // colour(node) gives a grain's, or nothing to leave it out.
  template <class Paint>
  void draw_grains(const Paint& colour, Canvas& canvas) const;
  void draw_backdrop();

  problem::Grid grid_;
  NodalValues body_, radius_, grain_;
  Scene scene_;
  Camera camera_;
  double elements_per_metre_ = 1;
  std::vector<Triangle> section_;
  std::vector<std::pair<Canvas::Spot, Index>> section_spots_;  // each with its triangle
  Canvas backdrop_{camera_.width, camera_.height};             // the frame and the walls
  std::vector<std::array<Index, 3>> outer_faces_;
};

}  // namespace pfem::output
