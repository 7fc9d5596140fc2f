#pragma once

#include <vector>

#include "solver/mesh/mesh.h"
#include "solver/problem/problem.h"

namespace pfem::run {

// The formulas that drive a case in time, at a few places each. The flow itself tells of a change only
// afterwards, so a step could otherwise jump over a pulse, or far past the opening of a valve.
class Forcing {
 public:
  template <int Dim>
  Forcing(const mesh::Mesh<Dim>& mesh, const problem::Problem& problem);

  // Halves a step, a few times at most, until no formula changes in it by much of its range over the run.
  double shorten(double time, double dt) const;

 private:
  struct Signal {
    problem::VectorFormula formula;
    std::vector<Point> places;
    double range = 0;

    Point at(const Point& place, double time) const;
  };

  void add(std::vector<problem::Formula> components, const std::vector<Point>& places);
  bool is_gentle(double time, double dt) const;

  double end_;
  std::vector<Signal> signals_;
};

}  // namespace pfem::run
