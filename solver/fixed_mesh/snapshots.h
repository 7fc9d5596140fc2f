#pragma once

#include <vector>

#include "solver/fixed_mesh/flow_view.h"

namespace pfem::fixed_mesh {

// The mesh and its fields as results hold them. A periodic mesh is cut open again: the nodes of its seams
// appear once more, after all others.
template <int Dim>
class Snapshots {
 public:
  explicit Snapshots(const FlowView<Dim>& view);

  problem::Grid grid() const;
  std::vector<problem::Field> fields() const;

 private:
  using Image = std::pair<Index, std::array<double, Dim>>;  // a node, and its other position

  template <class Value>
  problem::Field nodal_field(std::string name, std::string unit, int components, const Value& value) const;

  const FlowView<Dim> view_;
  std::vector<Image> images_;  // ascending
};

}  // namespace pfem::fixed_mesh
