#include "solver/grains/injectors.h"

#include "absl/strings/str_format.h"
#include "solver/base/sequences.h"
#include "solver/grains/neighbours.h"

namespace pfem::grains {
namespace {

constexpr int kPlacesPerGrain = 12, kTriesPerPlace = 200;
// As shares of the zone's volume: the grains of one step, and the most that may wait for room.
constexpr double kStepShare = 0.1, kMostWaiting = 1;

}  // namespace

std::vector<Index> admit(Index count, const std::function<std::optional<Grain>(Index)>& propose,
                         const Walls& walls, Grains& grains) {
  if (count == 0) return {};
  const Index old = grains.count();
  std::vector<Index> owners, admitted, buffer;
  for (Index i = 0; i < count * kPlacesPerGrain; ++i) {
    const std::optional<Grain> grain = propose(i / kPlacesPerGrain);
    if (!grain || walls.clearance(grain->position, grain->radius, 0) < grain->radius) continue;
    grains.items.push_back(*grain);
    owners.push_back(i / kPlacesPerGrain);
  }
  Neighbours neighbours;
  neighbours.place(grains, 0);
  for (Index i = old; i < grains.count(); ++i) {
    Grain& grain = grains.items[i];
    grain.is_gone =
        (!admitted.empty() && admitted.back() == owners[i - old]) ||
        std::ranges::any_of(neighbours.near(grain.position, grain.radius, buffer),
                            [&](Index other) { return other < i && !grains.items[other].is_gone; });
    if (!grain.is_gone) admitted.push_back(owners[i - old]);
  }
  grains.items.erase(std::remove_if(grains.items.begin() + old, grains.items.end(),
                                    [](const Grain& grain) { return grain.is_gone; }),
                     grains.items.end());
  return admitted;
}

// In grains.
double Injectors::room_of(const problem::GrainKind& kind) const {
  return kind.injector->zone.volume / kind.mean_volume(problem_.dimension);
}

double Injectors::longest_step(double time) const {
  double rate = 0;
  for (const problem::GrainKind& kind : problem_.grains) {
    if (kind.injector)
      rate = std::max(rate, kind.injector->rate(Point{}, time) / std::max(1.0, kStepShare * room_of(kind)));
  }
  return 1 / rate;
}

void Injectors::inject(double time, double dt, const Walls& walls, std::vector<std::string>& warnings) {
  constexpr int kTimes = 16;
  for (Index k = 0; k < count_of(owed_); ++k) {
    const problem::GrainKind& kind = problem_.grains[k];
    if (!kind.injector) continue;
    const auto& [zone, rate, velocity] = *kind.injector;
    for (int sample = 0; sample < kTimes; ++sample)
      owed_[k] += std::max(0.0, rate(Point{}, time - (sample + 0.5) / kTimes * dt)) * dt / kTimes;
    if (const double most = kMostWaiting * room_of(kind) + kPlacesPerGrain; owed_[k] > most) {
      owed_[k] = most;
      if (std::exchange(has_warned_[k], 1) == 0) {
        warnings.push_back(
            absl::StrFormat("at t = %g s the injector of %s is choked, and falls short of its rate; "
                            "enlarge its shape, or raise its velocity",
                            time, kind.name));
      }
    }
    const auto propose = [&, &its_zone = zone](Index) -> std::optional<Grain> {
      for (int attempt = 0; attempt < kTriesPerPlace; ++attempt) {
        const Point place =
            its_zone.bounds.at({{next_random(random_), next_random(random_), next_random(random_)}});
        if (!its_zone.contains(place)) continue;
        return Grain{.position = place,
                     .velocity = kind.injector->velocity.at(place, time),
                     .radius = static_cast<float>(kind.diameter_at(next_random(random_)) / 2),
                     .kind = static_cast<std::uint8_t>(k)};
      }
      return std::nullopt;
    };
    const Index old = grains_.count();
    owed_[k] -= count_of(admit(static_cast<Index>(std::floor(owed_[k] + 0.5)), propose, walls, grains_));
    for (Index i = old; i < grains_.count(); ++i) grains_.injected[k] += grains_.mass_of(grains_.items[i]);
  }
}

void Injectors::exchange_state(Archive& archive) {
  archive.fixed("owed", owed_);
  archive.fixed("has_warned", has_warned_);
  archive.value("random", random_);
}

}  // namespace pfem::grains
