#include "solver/grains/dynamics.h"

namespace pfem::grains {
namespace {

// In least diameters. Within these bounds the margin is such that a list lasts for about so many sub-steps.
constexpr double kLeastMargin = 0.1, kGreatestMargin = 0.5;
constexpr double kListLife = 15;
// In their own diameters: no bond is longer.
constexpr double kLongestBond = 0.15;

// The sums of this many pairs are found before any is changed, so that no load waits for a store.
constexpr int kGroup = 4;
constexpr int kCacheLine = 64;

template <class Item>
void fetch(const Item* items, Index begin, Index end) {
  for (const char* line = reinterpret_cast<const char*>(items + begin);
       line < reinterpret_cast<const char*>(items + end); line += kCacheLine)
    __builtin_prefetch(line, 0, 2);
}

// Shares out an impulse at a share of the step, and moves the shadow on.
void push(const Screw& force, double share, double dt, double drift, Shadow& shadow) {
  shadow.early += ((1 - share) * dt) * force;
  shadow.late += (share * dt) * force;
  shadow.rate += dt * (shadow.acceleration + shadow.mobility(force));
  shadow.shift += drift * (shadow.rate + shadow.drift);
}

}  // namespace

void Dynamics::list(double time, double share, double approach, Walls& walls) {
  const double speed = max_over(grains_.count(), [&](Index i) {
    const Grain& grain = grains_.items[i];
    records_[i] = Record{Quad{}, quad_of(grain.velocity),
                         quad_of(grain.radius * convert<Point>(grain.spin), grain.radius)};
    movers_[i].remainder = quad_of(grain.velocity - point_of(records_[i].velocity));
    return grain.is_gone ? 0 : norm(grain.velocity);
  });
  margin_ = std::clamp((speed + std::max(speed, walls.speed)) * kListLife * substep_,
                       kLeastMargin * law_.least_diameter(), kGreatestMargin * law_.least_diameter());
  for (const problem::GrainKind& kind : grains_.problem.grains) {
    if (kind.cohesion > 0) margin_ = std::max(margin_, kLongestBond * kind.diameters.back());
  }
  pairing_.list(parties_, walls, margin_, share, approach);
  listed_shifts_.clear();
  for (const Shadow& shadow : walls.shadows) listed_shifts_.push_back(shadow.shift);
  for (Team& team : pairing_.teams) {
    deepest_overlap = std::max(deepest_overlap, team.deepest_overlap);
    for (Spot& spot : team.spots) {
      const problem::Boundary& wall = *walls.traits[spot.surface].condition;
      if (wall.type != problem::Boundary::Type::kWall || wall.velocity.components.empty()) continue;
      spot.belt = quad_of(wall.velocity.at(spot.arm, time));
    }
  }
}

void Dynamics::unlist(std::span<Load> loads) {
  for_each(grains_.count(), [&](Index i) {
    Grain& grain = grains_.items[i];
    grain.position = grains_.wrapped(grain.position + point_of(records_[i].shift));
    grain.velocity = point_of(records_[i].velocity) + point_of(movers_[i].remainder);
    grain.spin = convert<Vecf<3>>((1.0 / grain.radius) * point_of(records_[i].rim));
    if (movers_[i].linear > 0) loads[i].drag += substep_ * point_of(std::exchange(dragged_[i].sum, Quad{}));
  });
  pairing_.remember();
  for (const Team& team : pairing_.teams) {
    for (const Spot& spot : team.spots) wall_impulses[spot.surface] -= substep_ * spot.force;
  }
}

// `sums` has a force and a twist for each grain of the team, and one more for all others.
void Dynamics::touch_grains(const Substep& substep, Team& team, std::span<Sums> sums) const {
  const auto outsider = static_cast<std::uint32_t>(team.end - team.begin);
  const auto sum_of = [&, begin = team.begin](Index grain) -> Sums& {
    return sums[std::min(static_cast<std::uint32_t>(grain - begin), outsider)];
  };
  const Record* const records = records_.data();
  const int bytes = team.has_bonds ? sizeof(Batch) : offsetof(Batch, slack);
  Exchange exchange;
  fetch(records, team.begin, team.end);
  Index fetched = team.begin;
  for (Batch& batch : team.pairs) {
    const Index reached = std::clamp(batch.first.back(), fetched, team.end);
    fetch(movers_.data(), fetched, reached);
    fetch(next_records_.data(), std::exchange(fetched, reached), reached);
    // The batches do not fit the cache, and the processor would not foresee their columns.
    const Batch& next = &batch == &team.pairs.back() ? batch : *(&batch + 1);
    for (int k = 0; k < kBatchSize; ++k) {
      if (k * kCacheLine < bytes) __builtin_prefetch(reinterpret_cast<const char*>(&next) + k * kCacheLine);
      const Record &first = records[batch.first[k]], &second = records[batch.second[k]];
      exchange.shift[k] = second.shift - first.shift;
      exchange.velocity[k] = second.velocity - first.velocity;
      exchange.rim[k] = second.rim + first.rim;
    }
    find_forces(team.has_bonds ? Partners::kBondedGrains : Partners::kGrains, static_cast<float>(substep.dt),
                static_cast<float>(law_.tangential_share()), batch, exchange);
    for (int group = 0; group < kBatchSize; group += kGroup) {
      std::array<Sums*, 2 * kGroup> targets;
      for (int k = 0; k < kGroup; ++k) {
        __builtin_prefetch(&records[next.second[group + k]].shift);
        __builtin_prefetch(&records[next.second[group + k]].rim);
        targets[2 * k] = &sum_of(batch.first[group + k]);
        targets[2 * k + 1] = &sum_of(batch.second[group + k]);
      }
      for (int k = 0; k < kGroup; ++k) {
        const Quad force = exchange.force[group + k], twist = exchange.twist[group + k];
        Sums &first = *targets[2 * k], &second = *targets[2 * k + 1];
        first = {first.force + force, first.twist + twist};
        second = {second.force - force, second.twist + twist};
      }
    }
  }
}

void Dynamics::touch_walls(const Substep& substep, const Walls& walls, Team& team, std::span<Sums> sums,
                           std::span<Screw> on_shadows) const {
  Exchange exchange;
  if (!team.planes.empty()) exchange = Exchange();
  for (Index number = 0; number < count_of(team.planes); ++number) {
    Batch& batch = team.planes[number];
    const int count = std::min(kBatchSize, count_of(team.spots) - number * kBatchSize);
    for (int k = 0; k < count; ++k) {
      const Spot& spot = team.spots[batch.second[k]];
      const Record& grain = records_[batch.first[k]];
      exchange.shift[k] = static_cast<float>(substep.age) * spot.velocity - grain.shift;
      exchange.velocity[k] = spot.velocity + spot.belt - grain.velocity;
      exchange.rim[k] = grain.rim;
      if (spot.shadow < 0) continue;
      const Shadow& shadow = walls.shadows[spot.shadow];
      exchange.shift[k] += quad_of((shadow.shift - listed_shifts_[spot.shadow]).at(spot.arm));
      exchange.velocity[k] += quad_of((shadow.rate + shadow.drift).at(spot.arm));
    }
    find_forces(Partners::kPlanes, static_cast<float>(substep.dt),
                static_cast<float>(law_.tangential_share()), batch, exchange);
    for (int k = 0; k < count; ++k) {
      Spot& spot = team.spots[batch.second[k]];
      const Point force = point_of(exchange.force[k]);
      Sums& own = sums[batch.first[k] - team.begin];
      own = {own.force + exchange.force[k], own.twist + exchange.twist[k]};
      spot.force += force;
      if (spot.shadow >= 0) on_shadows[spot.shadow] += Screw::of(-1 * force, spot.arm);
    }
  }
}

// Drag is implicit, so it sets no limit on the sub-step.
float Dynamics::move(const Substep& substep, const Team& team, std::span<Sums> sums) {
  const auto dt = static_cast<float>(substep.dt), drift = static_cast<float>(substep.drift);
  const Record* const records = records_.data();
  Record* const next = next_records_.data();
  Mover* const movers = movers_.data();
  float farthest = 0;
  for (Index begin = team.begin, end = team.end, i = begin; i < end; ++i) {
    const Sums own = sums[i - begin];
    const Record record = records[i];
    Mover& mover = movers[i];
    const float gain = dt * mover.mobility;
    Quad change = mover.remainder + gain * (mover.force + own.force);
    if (mover.linear > 0) {
      const Quad slip = dragged_[i].flow - record.velocity;
      const float resistance =
          std::min(dragged_[i].most, mover.linear + mover.quadratic * std::sqrt(length_squared(slip)));
      const Quad drag = (resistance / (1 + gain * resistance)) * (slip - change);
      change += gain * drag;
      dragged_[i].sum += drag;
    }
    const Quad velocity = record.velocity + change, shift = record.shift + drift * velocity;
    mover.remainder = change - (velocity - record.velocity);
    next[i] = {shift, velocity, record.rim + (dt * mover.rim_mobility) * own.twist};
    farthest = std::max(farthest, length_squared(shift));
  }
  return farthest;
}

// Half a move, then kicks and moves in turn, and half a move: so velocities belong to the ends of the step.
void Dynamics::advance(double time, double dt, Index substeps, std::span<Load> loads, Walls& walls) {
  substep_ = dt / substeps;
  deepest_overlap = 0;
  wall_impulses.assign(walls.traits.size(), {});
  for (auto* records : {&records_, &next_records_}) {
    records->resize(grains_.items.size() + 1);
    records->back() = Record();
  }
  movers_.resize(grains_.items.size());
  dragged_.resize(grains_.problem.fluid_count() > 0 ? grains_.items.size() : 0);
  parties_.resize(grains_.items.size());
  for_each(grains_.count(), [&](Index i) {
    Grain& grain = grains_.items[i];
    movers_[i] =
        Mover{.remainder = Quad{},
              .force = quad_of(loads[i].force),
              .mobility = static_cast<float>(1 / loads[i].inertia),
              .rim_mobility = static_cast<float>(1 / (grains_.inertia_factor() * grains_.mass_of(grain))),
              .linear = loads[i].linear,
              .quadratic = loads[i].quadratic};
    if (loads[i].linear > 0)
      dragged_[i] = Dragged{quad_of(convert<Point>(loads[i].flow)), Quad{}, loads[i].most};
    parties_[i] = law_.party(grain, loads[i].inertia);
    grain.position = grains_.wrapped(grain.position + substep_ / 2 * grain.velocity);
  });
  for (Shadow& shadow : walls.shadows) shadow.shift += substep_ / 2 * (shadow.rate + shadow.drift);
  pairing_.form_teams();
  const Index teams = count_of(pairing_.teams), shadows = count_of(walls.shadows);
  std::vector<Screw> on_shadows(1L * teams * shadows);
  std::vector<float> farthest(teams);

  double age = 0, grains_shift = geometry::kInfinity, walls_shift = 0;
  for (Index number = 0; number < substeps; ++number) {
    const double share = (number + 0.5) / substeps;
    if (number == 0 || grains_shift + std::max(grains_shift, walls_shift) > margin_) {
      if (number > 0) unlist(loads);
      list(time + share * dt, share, number == 0 ? 0 : grains_shift + walls_shift, walls);
      age = 0;
    }
    const Substep substep{substep_, number + 1 < substeps ? substep_ : substep_ / 2, age};
    for_tasks(teams, [&](Index index) {
      Team& team = pairing_.teams[index];
      thread_local std::vector<Sums> sums;
      sums.assign(team.end - team.begin + 1, Sums());
      touch_grains(substep, team, sums);
      touch_walls(substep, walls, team, sums, std::span(on_shadows).subspan(1L * index * shadows, shadows));
      farthest[index] = move(substep, team, sums);
    });
    records_.swap(next_records_);
    age += substep_;
    grains_shift = std::sqrt(std::ranges::max(farthest));
    walls_shift = walls.speed * age;
    for (Index body = 0; body < shadows; ++body) {
      Shadow& shadow = walls.shadows[body];
      Screw force;
      for (Index team = 0; team < teams; ++team)
        force += std::exchange(on_shadows[team * shadows + body], {});
      push(force, share, substep.dt, substep.drift, shadow);
      const Screw moved = shadow.shift - listed_shifts_[body];
      walls_shift =
          std::max(walls_shift, walls.speed * age + norm(moved.linear) + shadow.reach * norm(moved.angular));
    }
  }
  unlist(loads);
}

}  // namespace pfem::grains
