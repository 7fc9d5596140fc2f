#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "solver/base/vec.h"

namespace pfem::output {

// Red, green and blue, from 0 to 255.
using Colour = Vec<3>;

// A picture with a depth buffer. A point is (column, row, depth), and less depth is nearer.
class Canvas {
 public:
  Canvas(int width, int height);

  // A pixel's point on a triangle.
  struct Spot {
    int column, row;
    double depth;
    Vec<3> weights;  // barycentric
  };

  template <class Visit>
  static void for_spots(const std::array<Point, 3>& corners, int width, int height, const Visit& visit) {
    const auto& [a, b, c] = corners;
    const double area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
    if (area == 0) return;
    const auto [left, right] = pixels_between(std::minmax({a[0], b[0], c[0]}), width);
    const auto [top, bottom] = pixels_between(std::minmax({a[1], b[1], c[1]}), height);
    for (int row = top; row <= bottom; ++row) {
      for (int column = left; column <= right; ++column) {
        const double x = column + 0.5 - a[0];
        const double y = row + 0.5 - a[1];
        const double u = (x * (c[1] - a[1]) - y * (c[0] - a[0])) / area;
        const double v = (y * (b[0] - a[0]) - x * (b[1] - a[1])) / area;
        const Vec<3> weights{{1 - u - v, u, v}};
        if (std::min({weights[0], u, v}) < -1e-9) continue;
        visit(Spot{column, row, dot(weights, Vec<3>{{a[2], b[2], c[2]}}), weights});
      }
    }
  }

  // In both, shade(weights) gives the colour.
  template <class Shade>
  void dab(const Spot& spot, const Shade& shade) {
    if (claim(spot.column, spot.row, spot.depth)) paint(spot.column, spot.row, shade(spot.weights));
  }
  template <class Shade>
  void fill(const std::array<Point, 3>& corners, const Shade& shade) {
    for_spots(corners, width_, height_, [&](const Spot& spot) { dab(spot, shade); });
  }

  // Never so small that it would miss every pixel. shade(normal) gives the colour.
  template <class Shade>
  void ball(const Point& centre, double radius, const Shade& shade) {
    radius = std::max(radius, 0.71);
    const auto [left, right] = pixels_between({centre[0] - radius, centre[0] + radius}, width_);
    const auto [top, bottom] = pixels_between({centre[1] - radius, centre[1] + radius}, height_);
    for (int row = top; row <= bottom; ++row) {
      for (int column = left; column <= right; ++column) {
        Point normal{{(column + 0.5 - centre[0]) / radius, (row + 0.5 - centre[1]) / radius}};
        if (dot(normal, normal) >= 1) continue;
        normal[2] = -std::sqrt(1 - dot(normal, normal));
        if (claim(column, row, centre[2] + radius * normal[2])) paint(column, row, shade(normal));
      }
    }
  }

  // Takes this share of each colour from another picture of its size.
  void blend(const Canvas& other, double share);

  void line(const Point& from, const Point& to, const Colour& colour);

  int width() const { return width_; }
  int height() const { return height_; }

  Colour at(int column, int row) const {
    const std::uint8_t* pixel = &pixels_[3L * (row * width_ + column)];
    return convert<Colour>(Vector<std::uint8_t, 3>{{pixel[0], pixel[1], pixel[2]}});
  }
  // Whatever its depth.
  void paint(int column, int row, const Colour& colour) {
    for (int k = 0; k < 3; ++k) {
      pixels_[3 * (row * width_ + column) + k] = static_cast<std::uint8_t>(colour[k]);
    }
  }

  // Empty if it cannot be encoded.
  std::string png() const;

 private:
  static std::pair<int, int> pixels_between(std::pair<double, double> span, int size) {
    return {std::max(0, static_cast<int>(std::ceil(span.first - 0.5))),
            std::min(size - 1, static_cast<int>(std::floor(span.second - 0.5)))};
  }

  bool claim(int column, int row, double depth) {
    double& nearest = depth_[row * width_ + column];
    if (depth >= nearest) return false;
    nearest = depth;
    return true;
  }

  int width_, height_;
  std::vector<std::uint8_t> pixels_;
  std::vector<double> depth_;
};

}  // namespace pfem::output
