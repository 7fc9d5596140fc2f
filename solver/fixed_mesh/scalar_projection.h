#pragma once

#include <limits>
#include <vector>

#include "solver/fixed_mesh/kernel.h"

namespace pfem::fixed_mesh {

struct Range {
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -std::numeric_limits<double>::infinity();

  void include(double value) { *this = join(*this, {value, value}); }
  static Range join(const Range& a, const Range& b) {
    return {std::min(a.lowest, b.lowest), std::max(a.highest, b.highest)};
  }
  double clamp(double value) const { return std::min(std::max(value, lowest), highest); }
};

// Takes the tracers' scalars to the nodes.
//
// Each node fits a linear function to the tracers around it, which is exact for linear fields however they
// lie. Call that P, and interpolation I. On a curved field P c is off by about h^2 c'' / 12, and the defect
// P (c - I P c) is minus twice that. So half of the defect gives the value at the node, and all of it the
// piecewise linear field that fits the tracers best. No node inside the domain leaves the range of its
// tracers.
template <int Dim>
class ScalarProjection {
 public:
  ScalarProjection(const Mesh<Dim>& mesh, Kernel kernel) : mesh_(mesh), kernel_(kernel) {}

  // Finds the weights of the sorted tracers.
  void prepare(const Tracers<Dim>& tracers);

  // `values` is by tracer. Nodes on the boundary lie beyond their tracers, and may take any value `allowed`.
  // A node without tracers keeps what `nodal` holds.
  void project(const Tracers<Dim>& tracers, const std::vector<double>& values, const Range& allowed,
               std::vector<double>& nodal, std::vector<double>& best_fit);

 private:
  // A tracer at the offset x counts with its kernel's weight times base + slope . x.
  struct Stencil {
    double base = 0;
    Vec<Dim> slope;
  };

  template <class ValueOf>
  void add_weighted(const Tracers<Dim>& tracers, const ValueOf& value_of, std::vector<double>& sums) const;

  const Mesh<Dim>& mesh_;
  Kernel kernel_;
  std::vector<Stencil> stencils_;  // by node; zero without tracers
  std::vector<Mat<Dim>> spreads_;
  std::vector<Range> ranges_;
  std::vector<double> mean_, defect_;
};

}  // namespace pfem::fixed_mesh
