#pragma once

#include <vector>

#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/interface.h"

namespace pfem::fixed_mesh {

// Keeps each cell's tracers between half and twice the nominal number. New ones take the mesh's values, which
// smooths a little, so they are added only where needed.
template <int Dim>
class TracerUpkeep {
 public:
  TracerUpkeep(const Mesh<Dim>& mesh, int nominal_count);

  // Replaces the tracers by the nominal number in every cell, sorted.
  void seed(const Interface<Dim>& interface, const FlowState<Dim>& flow, Tracers<Dim>& tracers) const;

  // Adds and removes. The tracers must be sorted, and are not afterwards.
  void maintain(const Interface<Dim>& interface, const FlowState<Dim>& flow, Tracers<Dim>& tracers) const;

 private:
  using Newcomer = std::pair<Index, Tracer<Dim>>;

  Tracer<Dim> make(const mesh::Place<Dim>& place, const Interface<Dim>& interface,
                   const FlowState<Dim>& flow) const;
  const mesh::Weights<Dim>& loneliest_site(std::span<const Tracer<Dim>> residents,
                                           std::span<const Newcomer> newcomers) const;
  void thin_out(Index cell, Tracers<Dim>& tracers) const;

  const Mesh<Dim>& mesh_;
  std::vector<mesh::Weights<Dim>> sites_;
  int fewest_, most_;
};

}  // namespace pfem::fixed_mesh
