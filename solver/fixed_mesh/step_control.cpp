#include "solver/fixed_mesh/step_control.h"

#include <limits>
#include <numbers>

namespace pfem::fixed_mesh {
namespace {

// The phase, in radians, by which the shortest wave on an interface may advance in a step. The scheme is
// stable up to the first; an automatic step keeps well clear of that.
constexpr double kStableWavePhase = 1.6;
constexpr double kWavePhase = 0.9;
// The phase by which the flow as a whole may turn or oscillate in a step. It loses a quarter of the fourth
// power.
constexpr double kFlowPhase = 0.15;
// An impact looks no smoother in a shorter step, so that rule may shorten it by this factor at most.
constexpr double kMostShortening = 32;
// A flow counts as at rest below this share of its peak speed, or of the speed sqrt(g h) of the shortest
// wave.
constexpr double kRestShare = 0.02;

}  // namespace

template <int Dim>
void StepControl<Dim>::observe(const StepWeights& step, double departure, const FlowState<Dim>& flow) {
  // Accelerations are means over steps, whose middles lie this far apart. The first step has none to compare.
  const double apart = (step.dt + step.previous_dt) / 2;
  jerk_ = step.previous_dt > 0 ? departure / (step.dt * apart) : 0;
  const Vec<2> sums = sum_over(mesh_.node_count(), [&](Index node) {
    return mixture_.mass[node] * Vec<2>{{norm(flow.velocity[node]), std::sqrt(mesh_.node_size[node])}};
  });
  motion_ = sums[0];
  root_size_ = sums[1];
  peak_motion_ = std::max(peak_motion_, motion_);
}

// The shortest wave has omega^2 = pi At g / h, with At the Atwood number.
template <int Dim>
double StepControl<Dim>::wave_rate(double gravity) const {
  return std::sqrt(max_over(count_of(interface_.cut_cells), [&](Index i) {
    const Index cell = interface_.cut_cells[i];
    double light = std::numeric_limits<double>::infinity();
    double heavy = 0;
    for (const Index node : mesh_.cells[cell]) {
      light = std::min(light, mixture_.density_at(node));
      heavy = std::max(heavy, mixture_.density_at(node));
    }
    return std::numbers::pi * gravity * (heavy - light) / ((heavy + light) * mesh_.cell_size[cell]);
  }));
}

// Solves (|u| + |du/dt| dt / 2) dt = courant h for 1 / dt.
template <int Dim>
double StepControl<Dim>::crossing_rate(const FlowState<Dim>& flow) const {
  return max_over(mesh_.node_count(), [&](Index node) {
    const double reach = schedule_.courant * mesh_.node_size[node];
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
problem::StepLimits StepControl<Dim>::limits(const FlowState<Dim>& flow, double gravity) const {
  const double waves = wave_rate(gravity);
  const double rate = std::max({crossing_rate(flow), waves / kWavePhase, 1 / schedule_.longest_step()});
  return {.accurate = 1 / std::clamp(change_rate(gravity) / kFlowPhase, rate, kMostShortening * rate),
          .stable = kStableWavePhase / waves};
}

template class StepControl<2>;
template class StepControl<3>;

}  // namespace pfem::fixed_mesh
