#include "solver/moving_mesh/shadows.h"

namespace pfem::moving_mesh {

template <int Dim>
void Shadows<Dim>::cast(const Step<Dim>& step, grains::Walls& walls) const {
  for (Index i = 0; i < count_of(memories_); ++i) {
    const bodies::RigidBody& body = structures_.bodies[i];
    if (body.given->is_driven()) continue;
    const Memory& memory = memories_[i];
    const double ballast = std::max(1.0, least_mass_ / (body.given->density * body.volume));
    const bodies::Inertia mobility =
        bodies::Inertia{ballast * body.inertia().linear, ballast * body.inertia().angular}.inverse();
    walls.traits[structures_.surface_of(i)].shadow = count_of(walls.shadows);
    walls.shadows.push_back(
        {.centroid = body.pose.position,
         .reach = structures_.surfaces.all[structures_.surface_of(i)].bounds().diagonal(),
         .mobility = mobility,
         .acceleration = memory.steady,
         .drift = (-1 / step.dt) * memory.offset,
         .shift = memory.offset,
         .rate = body.velocity + mobility(memory.late) + step.previous_dt / 2 * memory.steady});
  }
}

template <int Dim>
void Shadows<Dim>::strike(const grains::Walls& walls) {
  for (Index i = 0; i < count_of(memories_); ++i) {
    const Index number = walls.traits[structures_.surface_of(i)].shadow;
    if (number < 0) continue;
    const grains::Shadow& shadow = walls.shadows[number];
    const bodies::RigidBody& body = structures_.bodies[i];
    Memory& memory = memories_[i];
    const Screw impulse = std::exchange(memory.late, shadow.late) + shadow.early;
    structures_.strike(i, impulse);
    memory.velocity = body.velocity;
    memory.change = shadow.mobility(impulse);
    memory.offset = shadow.shift + Screw{body.pose.position};
  }
}

template <int Dim>
void Shadows<Dim>::compare(const Step<Dim>& step) {
  for (Index i = 0; i < count_of(memories_); ++i) {
    const bodies::RigidBody& body = structures_.bodies[i];
    if (body.given->is_driven()) continue;
    Memory& memory = memories_[i];
    memory.offset = memory.offset - Screw{body.pose.position, step.dt * body.velocity.angular};
    const Screw acceleration = (1 / step.kick()) * (body.velocity - memory.velocity - memory.change);
    const Screw earlier = step.previous_dt > 0 ? memory.acceleration : acceleration;
    memory.steady = {minmod(acceleration.linear, earlier.linear),
                     minmod(acceleration.angular, earlier.angular)};
    memory.acceleration = acceleration;
  }
}

template <int Dim>
void Shadows<Dim>::exchange_state(Archive& archive) {
  archive.column("offset", memories_, &Memory::offset);
  archive.column("late", memories_, &Memory::late);
  archive.column("acceleration", memories_, &Memory::acceleration);
  archive.column("steady", memories_, &Memory::steady);
}

template class Shadows<2>;
template class Shadows<3>;

}  // namespace pfem::moving_mesh
