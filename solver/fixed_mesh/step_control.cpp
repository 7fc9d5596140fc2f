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
// The greatest rates of creep, per unit of (rho_1 - rho_2) g H / mu, sigma / (mu h) and N^2 H^2 / nu. H is
// the domain's height.
constexpr double kLayerCreep = 0.2, kCapillaryCreep = 0.5, kStratifiedCreep = 0.025;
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
// A stiff solid rings at speeds far below that of waves.
constexpr double kSolidRestShare = 2e-4;
// The cells that a solid's surface may sweep in a step. That limit eases by only this factor a step: steps
// that swung with a solid would feed its swing.
constexpr double kSolidCourant = 1;
constexpr double kSweepingMemory = 0.99;

// Cells per volume, over h^2.
template <int Dim>
double weight_of(const Mesh<Dim>& mesh, Index node) {
  return count_of(mesh.cells_at[node]) / ((Dim + 1) * square(mesh.node_size[node]) * mesh.node_volume[node]);
}

}  // namespace

template <int Dim>
void StepControl<Dim>::observe(const StepWeights& step, double departure, double splitting_error,
                               const FlowState<Dim>& flow) {
  // The first step has no acceleration to compare with.
  jerk_ = step.previous_dt > 0 ? departure / (step.dt * (step.dt / 2 + step.age)) : 0;
  splitting_rate_ = std::sqrt(splitting_error / kSplittingError) / step.dt;
  const Vec<3> sums = sum_over(mesh_.node_count(), [&](Index node) {
    return (weight_of(mesh_, node) * mixture_.mass[node]) *
           Vec<3>{{norm(flow.velocity[node]), std::sqrt(mesh_.node_size[node]), norm(flow.trend[node])}};
  });
  motion_ = sums[0];
  root_size_ = sums[1];
  trend_ = sums[2];
  recent_sweeping_ = std::max(sweeping_rate(), kSweepingMemory * recent_sweeping_);
  if (immersion_ != nullptr) motion_ += solid_sums()[0];
  peak_motion_ = std::max(peak_motion_, motion_);
}

// The solids' motion and jerk, weighted as the fluids' are.
template <int Dim>
Vec<2> StepControl<Dim>::solid_sums() const {
  const solids::Solids<Dim>& solids = immersion_->solids;
  return sum_over(solids.shape.tracer_count(), [&](Index tracer) {
    const Index node = solids.shape.origin[tracer];
    return (weight_of(mesh_, node) * solids.mass[tracer]) *
           Vec<2>{{norm(solids.velocity[tracer]), solids.jerk[tracer]}};
  });
}

template <int Dim>
double StepControl<Dim>::solid_change_rate(double gravity) const {
  if (immersion_ == nullptr || !mixture_.has_inertia || peak_motion_ == 0) return 0;
  return std::max(std::sqrt(solid_sums()[1] / (motion_ + kRestShare * peak_motion_ +
                                               kSolidRestShare * std::sqrt(gravity) * root_size_)) /
                      kFlowPhase,
                  1 / immersion_->solids.impact_step);
}

template <int Dim>
double StepControl<Dim>::sweeping_rate() const {
  if (immersion_ == nullptr) return 0;
  const auto& crossings = immersion_->cover.crossings;
  return max_over(count_of(crossings), [&](Index i) {
    const auto& crossing = crossings[i];
    const double swept = std::abs(dot(crossing.link.of(immersion_->solids.velocity), crossing.area));
    return crossing.extent > 0 ? swept / (crossing.extent * kSolidCourant * mesh_.cell_size[crossing.cell])
                               : 0;
  });
}

// The shortest wave has omega^2 = (pi (rho_1 - rho_2) g / h + kCapillary sigma / h^3) / (rho_1 + rho_2).
// Viscous fluids only creep back, the longest waves fastest under gravity and the shortest under tension.
template <int Dim>
double StepControl<Dim>::wave_rate(double gravity) const {
  return max_over(count_of(interface_.cut_cells), [&](Index i) {
    const Index cell = interface_.cut_cells[i];
    double light = std::numeric_limits<double>::infinity();
    double heavy = 0;
    double tension = 0;
    double viscosity = 0;
    for (const Index node : mesh_.cells[cell]) {
      light = std::min(light, mixture_.density_at(node));
      heavy = std::max(heavy, mixture_.density_at(node));
      if (is_coupled_)
        viscosity = std::max(viscosity, mixture_.viscosity_of(interface_.material[node], cell));
      for (const Index other : mesh_.cells[cell]) {
        tension = std::max(tension,
                           problem_.tension_between(interface_.material[node], interface_.material[other]));
      }
    }
    const double size = mesh_.cell_size[cell];
    const double weight = gravity * (heavy - light);
    return slower_of(std::sqrt((std::numbers::pi * weight + kCapillary * tension / square(size)) /
                               ((heavy + light) * size)),
                     (kLayerCreep * weight * height_ + kCapillaryCreep * tension / size) / viscosity);
  });
}

// Brunt and Vaisala's frequency: that of the fastest waves in a stratified fluid.
template <int Dim>
double StepControl<Dim>::buoyancy_rate(const Vec<Dim>& gravity) const {
  if (lightness_.empty()) return 0;
  return max_over(mesh_.cell_count(), [&](Index cell) {
    const double squared = std::max(-dot(gravity, mesh_.gradient(lightness_, cell)), 0.0);
    const double diffusivity = mixture_.viscosity[cell] / mixture_.density_at(mesh_.cells[cell][0]);
    return slower_of(std::sqrt(squared), kStratifiedCreep * squared * square(height_) / diffusivity);
  });
}

// Solving for viscosity and pressure in turn lets waves run as if there were no viscosity.
template <int Dim>
double StepControl<Dim>::slower_of(double swinging, double creeping) const {
  if (!mixture_.has_inertia) return creeping;
  return is_coupled_ && creeping < swinging ? creeping : swinging;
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

// sqrt(|D^2u/Dt^2| / |u|): the angular frequency of a vortex or a wave. Without inertia, the rate at which
// the flow relaxes.
template <int Dim>
double StepControl<Dim>::change_rate(double gravity) const {
  if (!mixture_.has_inertia) return peak_motion_ > 0 ? trend_ / (motion_ + kRestShare * peak_motion_) : 0;
  const double scale = motion_ + kRestShare * (peak_motion_ + std::sqrt(gravity) * root_size_);
  return scale > 0 ? std::sqrt(jerk_ / scale) : 0;
}

template <int Dim>
problem::StepLimits StepControl<Dim>::limits(const FlowState<Dim>& flow, double time) const {
  const Vec<Dim> gravity = problem_.gravity.at(Vec<Dim>{}, time);
  const double waves = problem_.solves_flow() ? wave_rate(norm(gravity)) : 0;
  const double buoyancy = problem_.solves_flow() ? buoyancy_rate(gravity) : 0;
  const double rate = std::max({crossing_rate(flow), sweeping_rate(), recent_sweeping_, waves / kWavePhase,
                                buoyancy / kBuoyancyPhase, 1 / problem_.schedule.longest_step()});
  const double smooth = 1 / std::clamp(std::max({change_rate(norm(gravity)) / kFlowPhase, splitting_rate_,
                                                 solid_change_rate(norm(gravity))}),
                                       rate, kMostShortening * rate);
  return {.accurate = smooth, .stable = kStableWavePhase / std::max(waves, buoyancy)};
}

template class StepControl<2>;
template class StepControl<3>;

}  // namespace pfem::fixed_mesh
