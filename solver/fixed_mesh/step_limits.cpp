#include "solver/fixed_mesh/step_limits.h"

#include <numbers>
#include <ranges>

namespace pfem::fixed_mesh {
namespace {

// The shortest wave on an interface has omega^2 = pi At g / h, with At the Atwood number. Leapfrog is stable
// up to omega dt = 2; an automatic step keeps well clear of that.
constexpr double kStablePhase = 2;
constexpr double kAccuratePhase = 0.9;

}  // namespace

template <int Dim>
problem::StepLimits find_step_limits(const Mesh<Dim>& mesh, const Interface<Dim>& interface,
                                     const Mixture<Dim>& mixture, const FlowState<Dim>& flow, double gravity,
                                     double courant) {
  const double wave_rate = std::sqrt(max_over(count_of(interface.cut_cells), [&](Index i) {
    const Index cell = interface.cut_cells[i];
    const auto [light, heavy] = std::ranges::minmax(
        mesh.cells[cell] | std::views::transform([&](Index node) { return mixture.density_at(node); }));
    return std::numbers::pi * gravity * (heavy - light) / ((heavy + light) * mesh.cell_size[cell]);
  }));

  // Solves (|u| + |du/dt| dt / 2) dt = courant h for 1 / dt.
  const double crossing_rate = max_over(mesh.node_count(), [&](Index node) {
    const double reach = courant * mesh.node_size[node];
    const double speed = norm(flow.velocity[node]);
    return (speed + std::sqrt(square(speed) + 2 * reach * norm(flow.trend[node]))) / (2 * reach);
  });

  return {.accurate = 1 / std::max(crossing_rate, wave_rate / kAccuratePhase),
          .stable = kStablePhase / wave_rate};
}

template problem::StepLimits find_step_limits(const Mesh<2>&, const Interface<2>&, const Mixture<2>&,
                                              const FlowState<2>&, double, double);
template problem::StepLimits find_step_limits(const Mesh<3>&, const Interface<3>&, const Mixture<3>&,
                                              const FlowState<3>&, double, double);

}  // namespace pfem::fixed_mesh
