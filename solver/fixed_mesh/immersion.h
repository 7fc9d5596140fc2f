#pragma once

#include "solver/fixed_mesh/cover.h"
#include "solver/fixed_mesh/flow_state.h"

namespace pfem::fixed_mesh {

// The solids, and what becomes of the fluids' nodes and tracers under them. Those go on as a continuation of
// the fluid outside, so nothing jumps when a solid uncovers them.
template <int Dim>
class Immersion {
 public:
  Immersion(const Mesh<Dim>& mesh, const problem::Problem& problem, Interface<Dim>& interface)
      : solids(mesh, problem),
        cover(mesh, solids, interface.open),
        mesh_(mesh),
        problem_(problem),
        interface_(interface) {}

  // The fluid that starts at a point. In a solid it is the one beside that, so a level surface stays level.
  std::optional<MaterialId> fluid_at(Vec<Dim> point) const;

  // Moves the cover to where the step will take the solids, and marks the sorted tracers under it.
  void begin_step(const StepWeights& step, double time, Tracers<Dim>& tracers);
  // Gives covered nodes the fluid outside, where they have kept one that has gone.
  void extend_fluids();
  // Gives each body the hydrostatic pressure that fits the fluids' best, as its ambient. The crossings then
  // bring only the rest, and their roughness cannot dent a soft solid that lies deep under water. A body that
  // reaches out through an open boundary takes the pressure there.
  void fit_ambient(const std::vector<double>& pressure, Vec<Dim> gravity, const Boundaries<Dim>& boundaries);
  // Lets the nodes deep in a solid move with it.
  void carry_nodes(FlowState<Dim>& flow) const;
  // Gives the covered tracers the mesh's values. They must be sorted.
  void settle_tracers(const FlowState<Dim>& flow, Tracers<Dim>& tracers) const;

  void exchange_state(Archive& archive) {
    archive.part("solids", solids);
    archive.part("cover", cover);
  }

  solids::Solids<Dim> solids;
  Cover<Dim> cover;

 private:
  bool is_fed(Index node) const;

  const Mesh<Dim>& mesh_;
  const problem::Problem& problem_;
  Interface<Dim>& interface_;
};

}  // namespace pfem::fixed_mesh
