#include "solver/fixed_mesh/tracer_update.h"

#include "solver/base/quad.h"

namespace pfem::fixed_mesh {
namespace {

// The scatter within a cell decays at the rate kStrainDamping |grad u| + kViscousDamping nu / h^2. The second
// is the rate of a wave two cells long, pi^2.
constexpr float kStrainDamping = 0.5;
constexpr float kViscousDamping = 10;

// At a free surface, velocity that the mesh does not see decays at this share of the rate
// sqrt(g / h + sigma / (rho h^3)).
// Without it, ripples of the size of a cell slowly grow on a surface at rest.
constexpr double kSurfaceDamping = 0.2;

// A tracer's distance may differ from the geometric one by this share of it, plus this many cell sizes.
constexpr double kDistanceShare = 0.2;
constexpr double kDistancePlay = 0.2;
// A tracer this many cell sizes inside another material is absorbed by it, unless it is spray.
constexpr double kStrayDepth = 1;

// A linear field in a cell, in terms of a tracer's local coordinates.
template <int Dim>
struct LocalField {
  LocalField(const mesh::Cell<Dim>& nodes, const std::vector<Vec<Dim>>& nodal)
      : base(to_quad(nodal[nodes[0]])) {
    for (int k = 0; k < Dim; ++k) rise[k] = to_quad(nodal[nodes[k + 1]]) - base;
  }

  Quad operator()(const Tracer<Dim>& tracer) const {
    Quad value = base;
    for (int k = 0; k < Dim; ++k) value += tracer.local[k] * rise[k];
    return value;
  }

  Quad base;
  std::array<Quad, Dim> rise;
};

}  // namespace

template <int Dim>
double add_velocity_change(const Mesh<Dim>& mesh, const Mixture<Dim>& mixture,
                           const std::vector<Vec<Dim>>& nodal_change, const std::vector<Vec<Dim>>& velocity,
                           const StepWeights& step, Tracers<Dim>& tracers) {
  const auto dt = static_cast<float>(step.dt);
  const auto memory = static_cast<float>(step.memory);
  const auto retention = static_cast<float>(step.retention);
  const auto renewal = static_cast<float>((1 - step.retention) / step.kick);
  return sum_over(mesh.cell_count(), [&, dt, memory, retention, renewal](Index turn) {
    const Index cell = tracers.cell_in_turn(turn);
    const mesh::Cell<Dim> nodes = mesh.cells[cell];
    const LocalField<Dim> after(nodes, velocity);
    const LocalField<Dim> change(nodes, nodal_change);
    const MaterialSet spray = mixture.spray_in(cell);
    const std::span<Tracer<Dim>> residents = tracers.in(cell);

    const auto size = static_cast<float>(mesh.cell_size[cell]);
    Quad shear{};
    for (const Quad& rise : after.rise) shear += rise * rise;
    // Both sides of decay / (1 + decay) are multiplied by rho h^2.
    const float inertia = static_cast<float>(mixture.density_at(nodes[0])) * size;
    const float decay = dt * (kStrainDamping * inertia * std::sqrt(sum_of<Dim>(shear)) +
                              kViscousDamping * static_cast<float>(mixture.viscosity[cell]));
    const float share = decay / (inertia * size + decay);

    Quad excess = std::numeric_limits<float>::min() * kSpareOne;
    Quad surprise{};
    for (Tracer<Dim>& tracer : residents) {
      if ((spray & only(tracer.material)) != 0) continue;
      const Quad kicked = change(tracer);
      const Quad acceleration = to_quad(tracer.acceleration);
      const Quad gain = memory * acceleration + kicked;
      const Quad moved = to_quad(tracer.velocity) + gain;
      const Quad scatter = moved - after(tracer);
      const float density = mixture.weight_of(tracer);
      surprise += density * (gain - dt * acceleration);
      excess += density * (scatter + kSpareOne);
      tracer.velocity = from_quad<Vecf<Dim>>(moved - share * scatter);
      tracer.acceleration = from_quad<Vecf<Dim>>(retention * acceleration + renewal * kicked);
    }
    const Quad refund = (share / excess[kSpareLane]) * excess;
    for (Tracer<Dim>& tracer : residents) {
      if ((spray & only(tracer.material)) != 0) continue;
      tracer.velocity = from_quad<Vecf<Dim>>(to_quad(tracer.velocity) + refund);
    }

    const auto spacing = static_cast<float>(mesh.node_size[nodes[0]]);
    return double{std::sqrt(sum_of<Dim>(surprise * surprise)) /
                  (static_cast<float>(std::max(count_of(residents), 1)) * spacing * spacing)};
  });
}

template <int Dim>
void follow_interface(const Mesh<Dim>& mesh, const Interface<Dim>& interface, const Band<Dim>& band,
                      const Mixture<Dim>& mixture, const std::vector<double>& shift,
                      const std::vector<Vec<Dim>>& velocity, double dt, double gravity,
                      Tracers<Dim>& tracers) {
  const auto follow = [&](Index cell) {
    const mesh::Cell<Dim>& nodes = mesh.cells[cell];
    const double size = mesh.cell_size[cell];
    const MaterialSet spray = mixture.spray_in(cell);
    MaterialSet felt = 0;  // the materials whose tracers reach this cell's nodes
    for (const Index node : nodes) {
      felt |= only(interface.material[node]);
      if (band.touches_interface(node)) felt |= only(interface.material[band.across[node]]);
    }
    bool at_surface = false;
    for_materials(felt,
                  [&](MaterialId m) { at_surface = at_surface || (mixture.far_denser_than(m) & felt) != 0; });
    const double damping =
        at_surface ? std::min(1.0, kSurfaceDamping * dt *
                                       std::sqrt((gravity + mixture.capillarity / square(size)) / size))
                   : 0;

    for (Tracer<Dim>& tracer : tracers.in(cell)) {
      const mesh::Place<Dim> place{cell, convert<mesh::Weights<Dim>>(tracer.weights())};
      double distance = tracer.distance;
      double geometric = 0;
      for (int k = 0; k <= Dim; ++k) {
        const double weight =
            interface.material[nodes[k]] == tracer.material ? place.weights[k] : -place.weights[k];
        distance += weight * shift[nodes[k]];
        geometric += weight * band.distance[nodes[k]];
      }
      const bool crossed = distance < 0;
      const double play = kDistanceShare * std::abs(geometric) + kDistancePlay * size;
      distance = std::max(0.0, std::clamp(distance, geometric - play, geometric + play));

      tracer.ballistic = !crossed && (spray & only(tracer.material)) != 0;
      // A light tracer has no say in the velocity of nodes that a far denser one reaches, so it follows them.
      bool follows_mesh = (mixture.far_denser_than(tracer.material) & felt) != 0;
      if (!tracer.ballistic && (crossed || geometric < -kStrayDepth * size)) {
        const auto sample = interface.sample(place);
        tracer.material = sample.material;
        distance = sample.distance;
        follows_mesh = true;
      }
      tracer.distance = static_cast<float>(distance);
      if (tracer.ballistic) {
        tracer.acceleration = {};
      } else if (follows_mesh || at_surface) {
        const auto on_mesh = convert<Vecf<Dim>>(mesh.interpolate(velocity, cell, place.weights));
        tracer.velocity += static_cast<float>(follows_mesh ? 1 : damping) * (on_mesh - tracer.velocity);
      }
    }
  };

  const auto visit = [&](Index turn) {
    const Index cell = tracers.cell_in_turn(turn);
    const Index first = mesh.cells[cell][0];
    if (band.contains(first) || tracers.contents[cell] != only(interface.material[first])) {
      return follow(cell);
    }
    const auto far = static_cast<float>(interface.far(first));
    for (Tracer<Dim>& tracer : tracers.in(cell)) {
      tracer.distance = far;
      tracer.ballistic = false;
    }
  };
  for_each(Chunks(mesh.cell_count(), Chunks::kCostly), visit);
}

template double add_velocity_change(const Mesh<2>&, const Mixture<2>&, const std::vector<Vec<2>>&,
                                    const std::vector<Vec<2>>&, const StepWeights&, Tracers<2>&);
template double add_velocity_change(const Mesh<3>&, const Mixture<3>&, const std::vector<Vec<3>>&,
                                    const std::vector<Vec<3>>&, const StepWeights&, Tracers<3>&);
template void follow_interface(const Mesh<2>&, const Interface<2>&, const Band<2>&, const Mixture<2>&,
                               const std::vector<double>&, const std::vector<Vec<2>>&, double, double,
                               Tracers<2>&);
template void follow_interface(const Mesh<3>&, const Interface<3>&, const Band<3>&, const Mixture<3>&,
                               const std::vector<double>&, const std::vector<Vec<3>>&, double, double,
                               Tracers<3>&);

}  // namespace pfem::fixed_mesh
