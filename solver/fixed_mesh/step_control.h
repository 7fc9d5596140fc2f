#pragma once

#include "solver/base/step_weights.h"
#include "solver/fixed_mesh/flow_state.h"
#include "solver/fixed_mesh/immersion.h"
#include "solver/fixed_mesh/mixture.h"
#include "solver/problem/simulation.h"

namespace pfem::fixed_mesh {

// Says how long the next step may be. Tracers set no limit of stability, so apart from waves this is
// about accuracy: the Courant number, and how fast the fluid's acceleration changes.
template <int Dim>
class StepControl {
 public:
  // `lightness` is that of Scalars, and `immersion` is null without solids.
  StepControl(const Mesh<Dim>& mesh, const problem::Problem& problem, const Interface<Dim>& interface,
              const Mixture<Dim>& mixture, const std::vector<double>& lightness,
              const Immersion<Dim>* immersion)
      : mesh_(mesh),
        problem_(problem),
        interface_(interface),
        mixture_(mixture),
        lightness_(lightness),
        immersion_(immersion) {}

  // Takes note of a step. `departure` is what add_velocity_change() returned.
  void observe(const StepWeights& step, double departure, double splitting_error, const FlowState<Dim>& flow);

  problem::StepLimits limits(const FlowState<Dim>& flow, double time) const;

  void exchange_state(Archive& archive) {
    archive.value("splitting_rate", splitting_rate_);
    archive.value("recent_sweeping", recent_sweeping_);
    archive.value("jerk", jerk_);
    archive.value("motion", motion_);
    archive.value("trend", trend_);
    archive.value("root_size", root_size_);
    archive.value("peak_motion", peak_motion_);
  }

 private:
  double wave_rate(double gravity) const;
  double buoyancy_rate(const Vec<Dim>& gravity) const;
  double slower_of(double swinging, double creeping) const;
  double crossing_rate(const FlowState<Dim>& flow) const;
  double change_rate(double gravity) const;
  double sweeping_rate() const;
  double solid_change_rate(double gravity) const;
  Vec<2> solid_sums() const;

  const Mesh<Dim>& mesh_;
  const problem::Problem& problem_;
  const Interface<Dim>& interface_;
  const Mixture<Dim>& mixture_;
  const std::vector<double>& lightness_;
  const Immersion<Dim>* immersion_;
  const bool is_coupled_ = problem_.needs_coupling();
  const double height_ = (mesh_.upper - mesh_.lower)[problem_.vertical_axis];
  double splitting_rate_ = 0;   // 1/s
  double recent_sweeping_ = 0;  // 1/s
  // Sums over the cells, weighted by rho / h^2: where the error in space is small, so should that in time be.
  double jerk_ = 0;       // |D^2u/Dt^2|
  double motion_ = 0;     // |u|
  double trend_ = 0;      // |du/dt|
  double root_size_ = 0;  // sqrt(h)
  double peak_motion_ = 0;
};

}  // namespace pfem::fixed_mesh
