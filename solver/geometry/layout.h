#pragma once

#include <string>

#include "solver/geometry/solid.h"

namespace pfem::geometry {

// A box less its obstacles, with the size of element that is wanted where.
struct Layout {
  // Away from its shape, a finer size grows by this much for each unit of distance. A wake needs a slow
  // growth, which in 3D would cost too many elements.
  double growth() const { return dimension == 2 ? 0.05 : 0.15; }

  struct Part {
    std::string name;  // of an obstacle
    Solid solid;
    double element_size = 0;  // m: on an obstacle's surface, or throughout a refinement
  };

  int dimension = 2;
  Bounds box;
  double element_size = 0;  // m
  std::vector<Part> obstacles, refinements;
  std::array<bool, 3> periodic{};  // by axis: whether opposite sides need matching nodes

  // As if the point were `nearer` to all shapes.
  double size_at(const Point& point, double nearer = 0) const;
  // Null unless the point lies deeper in one than rounding explains.
  const Part* obstacle_at(const Point& point) const;
  // To about 15%, and quickly whatever the sizes are. With thousands of corners it is rougher.
  double estimate_elements() const;
};

}  // namespace pfem::geometry
