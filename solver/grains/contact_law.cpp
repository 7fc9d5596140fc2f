#include "solver/grains/contact_law.h"

#include <numbers>

namespace pfem::grains {
namespace {

// In diameters: the overlap at the foot of a pile, in the hardest impact that is foreseen, and in one that
// stiffens the contacts; and the stretch that breaks a bond.
constexpr double kPileOverlap = 0.01, kImpactOverlap = 0.05, kGreatestOverlap = 0.1, kBreakingStretch = 0.02;
// This share of the grains, the finest, may overlap by more.
constexpr double kFinestShare = 0.1;
constexpr double kSubstepsPerImpact = 14, kLeastPhase = 1e4;
// The fastest mode of a dense packing, over that of one contact; and the share of its stable step that is
// taken.
constexpr double kPackingFrequency = 2.4, kStableShare = 0.6;
// In diameters: the farthest that a grain goes in a sub-step.
constexpr double kLongestStride = 0.05;
constexpr double kNewtonDrag = 0.4;

// A pile is taken to be up to this many times as deep as if it lay level on the whole floor.
constexpr double kHeaping = 5;
// Overlaps past the first stiffen the contacts: by at most the second in a step, and the third in all. Grains
// that walls crush would otherwise end the run.
constexpr double kStiffeningOverlap = 0.15, kFastestStiffening = 1.1, kMostStiffening = 10;

// In m/s: the fastest that a grain may fall from a height, in a fluid or none.
double falling_speed(const problem::GrainKind& kind, const problem::Material* fluid, double gravity,
                     double height) {
  const double free = std::sqrt(2 * gravity * std::max(height, 0.0));
  if (fluid == nullptr) return free;
  const double excess = std::abs(kind.density / fluid->density - 1);
  const double terminal = std::sqrt(4 * excess * gravity * kind.diameters.back() / (3 * kNewtonDrag));
  return kind.density < fluid->density ? terminal : std::min(free, terminal);
}

}  // namespace

double damping_ratio(double restitution) {
  const auto loss = [](double zeta) {
    return 2 * zeta * (zeta < 1 ? std::acos(zeta) : std::acosh(zeta)) / std::sqrt(std::abs(1 - square(zeta)));
  };
  double low = 0, high = 10;
  for (int round = 0; round < 50; ++round)
    (loss((low + high) / 2) < -std::log(restitution) ? low : high) = (low + high) / 2;
  return low;
}

void ContactLaw::start(double gravity) {
  const problem::Problem& problem = grains_.problem;
  const int axis = problem.vertical_axis;
  const double height = problem.box.upper[axis] - problem.box.lower[axis];
  const auto height_of = [&](const Point& point) {
    return problem.up > 0 ? point[axis] - problem.box.lower[axis] : problem.box.upper[axis] - point[axis];
  };
  double floor = 1, pile = 0, speed = 0, heaviest = 0;
  for (int other = 0; other < problem.dimension; ++other)
    floor *= other == axis ? 1 : problem.box.upper[other] - problem.box.lower[other];
  for (const Grain& grain : grains_.items) {
    const problem::Material* fluid = grain.bath.share == 1 ? &problem.materials[grain.bath.first] : nullptr;
    pile += kHeaping * grains_.volume_of(grain) / floor;
    speed = std::max(
        speed, std::hypot(norm(grain.velocity),
                          falling_speed(grains_.kind_of(grain), fluid, gravity, height_of(grain.position))));
  }
  for (const problem::GrainKind& kind : problem.grains) {
    damping_ratios_.push_back(damping_ratio(kind.restitution));
    least_diameter_ = std::min(least_diameter_, kind.diameters.front());
    heaviest = std::max(heaviest, kind.density);
    pile = std::max(pile, kind.injector || kind.is_shed ? height / 4 : kind.diameters.back());
    if (!kind.injector) continue;
    const Point source = kind.injector->zone.bounds.middle();
    const std::optional<MaterialId> material = problem.fluid_at(source);
    speed = std::max(speed, std::hypot(norm(kind.injector->velocity.at(source, 0)),
                                       falling_speed(kind, material ? &problem.materials[*material] : nullptr,
                                                     gravity, height_of(source))));
  }
  // Even where nothing moves, an impact is short against the run.
  frequency_ = kLeastPhase / problem.schedule.end;
  for (const problem::GrainKind& kind : problem.grains) {
    if (kind.stiffness > 0) continue;
    const double load = 2 * gravity * std::min(pile, height) * heaviest / kind.density;
    frequency_ =
        std::max(frequency_, std::max({std::sqrt(load / kPileOverlap), speed / kImpactOverlap,
                                       std::sqrt(3 * kind.cohesion / (kBreakingStretch * kind.density))}) /
                                 kind.diameter_at(kFinestShare));
  }
}

void ContactLaw::expect_speed(double speed) {
  for (const problem::GrainKind& kind : grains_.problem.grains) {
    if (kind.stiffness == 0)
      frequency_ = std::max(frequency_, speed / (kGreatestOverlap * kind.diameter_at(kFinestShare)));
  }
}

void ContactLaw::meet_overlap(double overlap) {
  const double factor = std::clamp(std::sqrt(overlap / kStiffeningOverlap), 1.0, kFastestStiffening);
  if (stiffening_ * factor > kMostStiffening) return;
  stiffening_ *= factor;
  frequency_ *= factor;
}

ContactLaw::Party ContactLaw::party(const Grain& grain, double inertia) const {
  const problem::GrainKind& kind = grains_.kind_of(grain);
  const double stiffness =
      kind.stiffness > 0 ? kind.stiffness : grains_.mass_of(grain) * square(frequency_) / 2;
  return {static_cast<float>(1 / stiffness), static_cast<float>(1 / inertia),
          static_cast<float>(damping_ratios_[grain.kind]),
          static_cast<float>(kind.is_micro ? 0 : kind.friction)};
}

// The leapfrog rule is stable up to omega dt = 2 (sqrt(1 + zeta^2) - zeta).
double ContactLaw::longest_substep(double speed) const {
  const problem::Problem& problem = grains_.problem;
  double frequency = 0;
  for (const problem::GrainKind& kind : problem.grains) {
    const double mass = kind.density * problem::grain_volume(kind.diameters.front(), problem.dimension);
    frequency = std::max(frequency, kind.stiffness > 0 ? std::sqrt(2 * kind.stiffness / mass) : frequency_);
  }
  const double zeta = kPackingFrequency * std::ranges::max(damping_ratios_);
  const double phase = std::min(std::numbers::pi / kSubstepsPerImpact,
                                kStableShare * 2 * (std::hypot(1, zeta) - zeta) / kPackingFrequency);
  return 1 / std::max(frequency / phase, speed / (kLongestStride * least_diameter_));
}

}  // namespace pfem::grains
