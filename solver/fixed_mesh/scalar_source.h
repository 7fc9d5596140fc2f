#pragma once

#include <vector>

#include "solver/fixed_mesh/streamlines.h"

namespace pfem::fixed_mesh {

// A scalar's source S, with its decay rate lambda.
template <int Dim>
class ScalarSource {
 public:
  ScalarSource(const Mesh<Dim>& mesh, const problem::Scalar& law) : mesh_(mesh), law_(law) {}

  // By node.
  const std::vector<double>& at(double time);

  // X-IVAS: what the fluid that ends the step at each node has gained along its streamline X,
  //
  //   the integral of exp(-lambda (end - t)) S(X(t), t) dt over the step,
  //
  // in legs of about one cell. It varies no faster than S, so the tracers can interpolate it. A streamline
  // that came in during the step counts as having waited at the boundary.
  std::vector<double> gain(const Streamlines<Dim>& streamlines, double end, double dt, double courant);

 private:
  const Mesh<Dim>& mesh_;
  const problem::Scalar& law_;
  std::vector<double> values_;
};

}  // namespace pfem::fixed_mesh
