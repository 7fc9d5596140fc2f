#pragma once

#include <deque>

#include "absl/status/status.h"
#include "solver/fixed_mesh/scalar_projection.h"
#include "solver/fixed_mesh/scalar_schemes.h"

namespace pfem::fixed_mesh {

// All scalars of a case. On the tracers, a step decays them exactly, adds the source along the streamline,
// and then adds the change that implicit diffusion makes on the mesh.
template <int Dim>
class Scalars {
 public:
  explicit Scalars(const ScalarSetting<Dim>& setting);

  // The tracers must be sorted.
  void start(Tracers<Dim>& tracers);

  // Call once the tracers have moved and the arrivals are appended, before they are sorted.
  void admit(const std::vector<Arrival<Dim>>& arrivals, const ScalarStep& step, Tracers<Dim>& tracers) const;
  // Call once they are sorted.
  absl::Status advance(const ScalarStep& step, Tracers<Dim>& tracers);
  // Gives values to the tracers that upkeep has added.
  void adopt(Tracers<Dim>& tracers) const;

  int count() const { return count_of(scalars_); }
  const ScalarField<Dim>& operator[](int index) const { return scalars_[index].field; }

  // By node: the share of its weight that buoyancy takes from the fluid. Empty if no scalar has any.
  std::vector<double> lightness;

  void exchange_state(Archive& archive);

 private:
  linear::SolveReport step_on_tracers(const ScalarStep& step, Scalar<Dim>& scalar,
                                      const Tracers<Dim>& tracers, std::vector<Carried>& carried);
  void hand_back(const ScalarStep& step, Scalar<Dim>& scalar, const Tracers<Dim>& tracers,
                 std::vector<Carried>& carried);
  void find_lightness();

  ScalarSetting<Dim> setting_;
  std::deque<Scalar<Dim>> scalars_;
  ScalarProjection<Dim> projection_;
  std::vector<double> starts_;                // by tracer: the value that diffusion starts from
  std::vector<double> projected_, best_fit_;  // of those, by node
};

}  // namespace pfem::fixed_mesh
