#include "solver/fixed_mesh/step_control.h"

#include <limits>
#include <numbers>

namespace pfem::fixed_mesh {
namespace {

// The phase, in radians, by which the shortest wave on an interface may advance in a step. The scheme is
// stable up to the first; an automatic step keeps well clear of that.
constexpr double kStableWavePhase = 1.6;
constexpr double kWavePhase = 0.9;
// In a stratified fluid the long waves are as fast as the short ones, so they need accuracy too.
constexpr double kBuoyancyPhase = 0.3;
// (k h)^3 of the stiffest capillary wave. It would be pi^3, but the curvature is smoothed.
constexpr double kCapillary = 0.6;
// The phase by which the flow as a whole may turn or oscillate in a step. It loses a quarter of the fourth
// power.
constexpr double kFlowPhase = 0.15;
// The error from solving for viscosity and pressure in turn, which in a creeping flow goes as the step
// squared.
constexpr double kSplittingError = 0.002;
// An impact looks no smoother in a shorter step, so these two rules may shorten it by this factor at most.
constexpr double kMostShortening = 32;
// A flow counts as at rest below this share of its peak speed, or of the speed sqrt(g h) of the shortest
// wave.
constexpr double kRestShare = 0.02;

}  // namespace

template <int Dim>
void StepControl<Dim>::observe(const StepWeights& step, double departure, double splitting_error,
                               const FlowState<Dim>& flow) {
  // The first step has no acceleration to compare with.
  jerk_ = step.previous_dt > 0 ? departure / (step.dt * (step.dt / 2 + step.age)) : 0;
  splitting_rate_ = std::sqrt(splitting_error / kSplittingError) / step.dt;
  const Vec<2> sums = sum_over(mesh_.node_count(), [&](Index node) {
    const double cells = count_of(mesh_.cells_at[node]) / ((Dim + 1) * square(mesh_.node_size[node]));
    return (cells * mixture_.mass[node] / mesh_.node_volume[node]) *
           Vec<2>{{norm(flow.velocity[node]), std::sqrt(mesh_.node_size[node])}};
  });
  motion_ = sums[0];
  root_size_ = sums[1];
  peak_motion_ = std::max(peak_motion_, motion_);
}

// The shortest wave has omega^2 = (pi (rho_1 - rho_2) g / h + kCapillary sigma / h^3) / (rho_1 + rho_2).
template <int Dim>
double StepControl<Dim>::wave_rate(double gravity) const {
  return std::sqrt(max_over(count_of(interface_.cut_cells), [&](Index i) {
    const Index cell = interface_.cut_cells[i];
    double light = std::numeric_limits<double>::infinity();
    double heavy = 0;
    double tension = 0;
    for (const Index node : mesh_.cells[cell]) {
      light = std::min(light, mixture_.density_at(node));
      heavy = std::max(heavy, mixture_.density_at(node));
      for (const Index other : mesh_.cells[cell]) {
        tension = std::max(tension,
                           problem_.tension_between(interface_.material[node], interface_.material[other]));
      }
    }
    const double size = mesh_.cell_size[cell];
    return (std::numbers::pi * gravity * (heavy - light) + kCapillary * tension / square(size)) /
           ((heavy + light) * size);
  }));
}

// Brunt and Vaisala's frequency: that of the fastest waves in a stratified fluid.
template <int Dim>
double StepControl<Dim>::buoyancy_rate(const Vec<Dim>& gravity) const {
  if (lightness_.empty()) return 0;
  return std::sqrt(max_over(mesh_.cell_count(),
                            [&](Index cell) { return -dot(gravity, mesh_.gradient(lightness_, cell)); }));
}

// Solves (|u| + |du/dt| dt / 2) dt = courant h for 1 / dt.
template <int Dim>
double StepControl<Dim>::crossing_rate(const FlowState<Dim>& flow) const {
  return max_over(mesh_.node_count(), [&](Index node) {
    const double reach = problem_.schedule.courant * mesh_.node_size[node];
    const double speed = norm(flow.velocity[node]);
    return (speed + std::sqrt(square(speed) + 2 * reach * norm(flow.trend[node]))) / (2 * reach);
  });
}

// sqrt(|D^2u/Dt^2| / |u|): the angular frequency of a vortex or a wave.
template <int Dim>
double StepControl<Dim>::change_rate(double gravity) const {
  const double scale = motion_ + kRestShare * (peak_motion_ + std::sqrt(gravity) * root_size_);
  return scale > 0 ? std::sqrt(jerk_ / scale) : 0;
}

template <int Dim>
problem::StepLimits StepControl<Dim>::limits(const FlowState<Dim>& flow, double time) const {
  const Vec<Dim> gravity = problem_.gravity.at(Vec<Dim>{}, time);
  const double waves = problem_.solves_flow() ? wave_rate(norm(gravity)) : 0;
  const double buoyancy = problem_.solves_flow() ? buoyancy_rate(gravity) : 0;
  const double rate = std::max({crossing_rate(flow), waves / kWavePhase, buoyancy / kBuoyancyPhase,
                                1 / problem_.schedule.longest_step()});
  const double smooth = 1 / std::clamp(std::max(change_rate(norm(gravity)) / kFlowPhase, splitting_rate_),
                                       rate, kMostShortening * rate);
  return {.accurate = forcing_.shorten(time, smooth), .stable = kStableWavePhase / std::max(waves, buoyancy)};
}

template class StepControl<2>;
template class StepControl<3>;

}  // namespace pfem::fixed_mesh
