#include "solver/grains/swarm.h"

#include "absl/strings/str_format.h"
#include "solver/base/describe.h"
#include "solver/base/status.h"
#include "solver/grains/filling.h"

namespace pfem::grains {
namespace {

// A step takes a grain across at most one cell, and from rest across this share of one.
constexpr double kFallShare = 0.125;
// It is at most this many times the time in which the grains brake the fluid. That serves accuracy alone, so
// it never makes a step shorter than the second number of sub-steps.
constexpr double kDragTimes = 2, kFewestSubsteps = 30;
// So that a run answers within seconds, a step has at most this many sub-steps of all grains.
constexpr double kMostWork = 2e8, kLeastWorkers = 1000;
// In diameters.
constexpr double kDeepOverlap = 0.35;

}  // namespace

Swarm::Swarm(const problem::Problem& problem, const Point& period, MaterialId filler)
    : grains(problem), filler_(filler) {
  grains.period = period;
}

absl::Status Swarm::place(const Walls& walls) {
  PFEM_TRY(place_first(walls, grains));
  for (const Grain& grain : grains.items) grains.initial[grain.kind] += grains.mass_of(grain);
  return absl::OkStatus();
}

void Swarm::start() {
  coupling.start();
  for (std::size_t m = 0; m < entered_.size(); ++m) entered_[m] = displaced(m);
  constexpr int kTimes = 31;
  double gravity = 0;
  for (int sample = 0; sample <= kTimes; ++sample)
    gravity = std::max(gravity, norm(problem_.gravity.at(Point{}, problem_.schedule.end * sample / kTimes)));
  law_.start(gravity);
}

double Swarm::greatest_speed() const {
  return max_over(grains.count(), [&](Index i) { return norm(grains.items[i].velocity); });
}

double Swarm::longest_step(double time) const {
  const double gravity = norm(problem_.gravity.at(Point{}, time)),
               substep = law_.longest_substep(greatest_speed());
  const double crossing = max_over(grains.count(), [&](Index i) {
    const double size = coupling.size_at(i);
    return std::max(norm(grains.items[i].velocity) / size, std::sqrt(gravity / (2 * kFallShare * size)));
  });
  // A dry grain must not skip the surface.
  const auto& sizes = coupling.medium().size;
  const double falling = sizes.empty() ? 0 : greatest_speed() / std::ranges::max(sizes);
  return std::min({1 / std::max(crossing, falling),
                   std::max(kDragTimes / coupling.drag_rate, kFewestSubsteps * substep),
                   substep * std::max(kFewestSubsteps, kMostWork / (grains.count() + kLeastWorkers)),
                   injectors_.longest_step(time)});
}

void Swarm::advance(double time, double dt, Walls& walls, problem::StepReport& report) {
  const Point gravity = problem_.gravity.at(Point{}, time + dt / 2);
  loads_.resize(grains.items.size());
  coupling.load(dt, gravity, loads_);
  for (const Displacement& displacement : coupling.displacements)
    entered_[displacement.material] += displacement.volume;

  const double speed = std::max(greatest_speed(), walls.speed);
  law_.expect_speed(speed);
  const double substeps = std::ceil(dt / law_.longest_substep(speed + dt * norm(gravity)));
  report.grain_substeps = grains.count() == 0 ? 1 : static_cast<int>(std::min(substeps, 2e9));
  dynamics_.advance(time, dt, report.grain_substeps, loads_, walls);
  forces_ = dynamics_.wall_impulses;
  for (Point& force : forces_) force = (1 / dt) * force;
  coupling.react(dt, gravity, loads_);

  law_.meet_overlap(dynamics_.deepest_overlap);
  if (dynamics_.deepest_overlap > kDeepOverlap && !std::exchange(has_warned_, true)) {
    report.warnings.push_back(
        absl::StrFormat("at t = %g s grains overlap by %.0f%% of their diameter; raise their stiffness, or "
                        "leave them more room",
                        time + dt, 100 * dynamics_.deepest_overlap));
  }
}

void Swarm::renew(double time, double dt, const Walls& walls, problem::StepReport& report) {
  for (const Grain& grain : grains.items) {
    if (!grain.is_gone || grain.is_buried) continue;
    grains.departed[grain.kind] += grains.mass_of(grain);
    for (std::size_t m = 0; m < left_.size(); ++m)
      left_[m] += grain.bath.share_in(m) * grains.volume_of(grain);
  }
  const Index old = grains.count();
  injectors_.inject(time, dt, walls, report.warnings);
  for (Index i = old; i < grains.count() && filler_ != kNoFluid; ++i) {
    grains.items[i].bath = {filler_, kNoFluid, 0, 1};
    left_[filler_] -= grains.volume_of(grains.items[i]);
  }
  grains.tidy();
}

double Swarm::displaced(MaterialId material) const {
  return sum_over(grains.count(), [&](Index i) {
    return grains.items[i].bath.share_in(material) * grains.volume_of(grains.items[i]);
  });
}

void Swarm::amend(std::vector<problem::LedgerEntry>& ledger) const {
  for (std::size_t m = 0; m < ledger.size(); ++m) {
    problem::LedgerEntry& entry = ledger[m];
    entry.initial -= entered_[m];
    entry.volume -= displaced(m);
    entry.outflow -= left_[m];
    if (entry.outflow < 0) entry.inflow -= std::exchange(entry.outflow, 0);
  }
}

std::string Swarm::describe_fastest() const {
  if (grains.items.empty()) return "";
  const Grain& grain =
      *std::ranges::max_element(grains.items, {}, [](const Grain& its) { return norm(its.velocity); });
  return absl::StrCat("; the fastest grain is at ", describe(grain.position, problem_.dimension), ": ",
                      norm(grain.velocity), " m/s");
}

void Swarm::exchange_state(Archive& archive) {
  archive.part("grains", grains);
  archive.part("coupling", coupling);
  archive.part("law", law_);
  archive.part("injectors", injectors_);
  archive.list("forces", forces_);
  archive.fixed("entered", entered_);
  archive.fixed("left", left_);
  archive.value("has_warned", has_warned_);
}

}  // namespace pfem::grains
