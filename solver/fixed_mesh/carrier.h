#pragma once

#include <vector>

#include "solver/fixed_mesh/band.h"
#include "solver/fixed_mesh/boundaries.h"
#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/mixture.h"

namespace pfem::fixed_mesh {

// The velocity that moves the tracers through a step.
//
// Most follow the streamlines of the flow at mid-step, u + (dt / 2) du/dt. That fails at a free surface,
// where a fluid meets a far lighter one: the light fluid's velocity ahead says nothing of the heavy one's,
// and ripples that pass several cells in a step would be pushed out of phase, and grow. Tracers there go
// straight, at their mean velocity u + (dt / 2) Du/Dt, which holds in any moving frame. The light fluid in
// their way goes with them.
template <int Dim>
class Carrier {
 public:
  Carrier(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries, const Interface<Dim>& interface,
          const Band<Dim>& band, const Mixture<Dim>& mixture);

  void prepare(const FlowState<Dim>& flow, double dt);

  std::vector<Vec<Dim>> velocity;           // by node
  std::vector<std::uint8_t> goes_straight;  // by cell: whether the tracers that start there do

 private:
  static constexpr std::uint8_t kUnmarked = 255;

  void mark_heavy_side(const FlowState<Dim>& flow, double dt);
  void extend_into_light_side(const FlowState<Dim>& flow, double dt);
  void take_from_previous_layer(Index node);
  bool is_swept(Index node, double dt) const;

  const Mesh<Dim>& mesh_;
  const Boundaries<Dim>& boundaries_;
  const Interface<Dim>& interface_;
  const Band<Dim>& band_;
  const Mixture<Dim>& mixture_;
  std::vector<Index> marked_;        // the nodes at a free surface
  std::vector<std::uint8_t> layer_;  // by node: 0 in the heavy fluid, 1 in its cut cells, and so on outward
  std::vector<MaterialId> owner_;    // by marked node: the heavy fluid
  std::vector<Vec<Dim>> source_;     // by marked node: the way to where in layer 1 its velocity comes from
};

}  // namespace pfem::fixed_mesh
