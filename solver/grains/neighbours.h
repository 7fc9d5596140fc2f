#pragma once

#include "solver/grains/grain.h"

namespace pfem::grains {

// Finds the grains near a place. Each class of sizes has its own lattice, so fine grains among coarse ones
// cost no more than alone. A lattice wraps round when it would have far more boxes than grains.
class Neighbours {
 public:
  // Takes those that are not gone, where they are now. `margin` is the gap that searches will mostly ask for.
  void place(const Grains& grains, double margin);

  // Those whose surface is within a reach of the point, and perhaps some that rounding makes doubtful. The
  // result lies in `buffer`.
  std::span<const Index> near(const Point& point, double reach, std::vector<Index>& buffer) const;

 private:
  struct Lattice {
    void lay_out(Index count, const Point& extent, const Point& period, double margin);
    // The box along an axis, before it wraps.
    int box_at(int axis, double offset) const {
      return static_cast<int>(std::floor(offset * boxes_per_metre[axis]));
    }
    int wrap(int axis, int box) const {
      if (box >= 0 && box < boxes[axis]) return box;
      return (box % boxes[axis] + boxes[axis]) % boxes[axis];
    }

    double greatest_radius = 0;
    Point boxes_per_metre;
    std::array<int, 3> boxes{};
    Index first_box = 0;
  };

  Point origin_, period_;
  double rounding_ = 0;
  std::vector<Lattice> lattices_;
  std::vector<Index> start_, numbers_;  // by box, and by entry
  // By entry, and padded: x, y and z from the origin, and the radius.
  std::array<std::vector<float>, 4> entries_;
};

}  // namespace pfem::grains
