#include "solver/grains/coupling.h"

#include "solver/grains/drag.h"

namespace pfem::grains {
namespace {

constexpr double kLeastFluidFraction = 0.2;
// A film holds grains up to this solid fraction, and buoys no more of them.
constexpr double kGreatestSolidFraction = 0.9;
// The stress on a grain is the last step's. Taking all of its change would overshoot among light grains.
constexpr float kLiftShare = 0.5;
// From about this solid fraction of others, a grain's own wake is part of the mean flow that the drag law
// means. The wake is at most the second times the slip that the mesh shows.
constexpr double kScreening = 0.03, kGreatestWake = 1;

// Displaced volume is booked within this many times sqrt(size / g), but by at least the second share in a
// step; and the last of it at once.
constexpr double kBookingTime = 5, kLeastBooking = 0.02, kLeastLag = 0.003;

// Drag cannot do more than bring a fluid to the grains' speed. A step that is far too long for it, as when a
// wave or a body strikes a dense bed, would overshoot. So its quadratic part is bounded by the inertia that
// takes part, with the fluid's counted this many times; and a node's change in velocity by this many times
// its slip.
constexpr double kGreatestCatchUp = 2;

template <int N>
Point part_of(const Vec<N>& values, int first) {
  return {{values[first], values[first + 1], values[first + 2]}};
}

}  // namespace

void Coupling::observe(Medium medium, std::vector<Site> sites) {
  medium_ = std::move(medium);
  sites_ = std::move(sites);
  room_.assign(medium_.volume.size(), 1);
  by_volume_.emplace(grains_, medium_, sites_, medium_.volume, room_);
  solid_fraction = by_volume_->spread([&](Index i) {
    const Bath bath = bath_of(i, 0);
    return Vec<1>{{(1 - bath.share_in(kNoFluid)) * grains_.volume_of(grains_.items[i])}};
  });
  for_each(count_of(solid_fraction), [&](Index node) {
    if (medium_.volume[node] > 0) solid_fraction[node][0] /= medium_.volume[node];
    room_[node] = kGreatestSolidFraction / std::max(solid_fraction[node][0], kGreatestSolidFraction);
  });
  by_mass_.emplace(grains_, medium_, sites_, medium_.mass, room_);
}

double Coupling::size_at(Index grain) const {
  if (!has_fluids() || sites_[grain].is_dry()) return geometry::kInfinity;
  double size = 0;
  for (int k = 0; k < medium_.corners; ++k)
    size += sites_[grain].weights[k] * medium_.size[sites_[grain].nodes[k]];
  return size;
}

// In the middle of a step, which keeps a floating grain from bobbing ever more. The share is a ball's cap.
Bath Coupling::bath_of(Index i, double dt) const {
  const Grain& grain = grains_.items[i];
  const Site& site = sites_[i];
  if (site.is_dry() || grain.is_gone) return {};
  Point slip = grain.velocity;
  for (int k = 0; k < medium_.corners; ++k) slip -= site.weights[k] * medium_.velocity[site.nodes[k]];
  const double depth = site.depth - dt / 2 * dot(slip, convert<Point>(site.normal));
  const double height = std::clamp(0.5 + depth / wetting_depth(grain.radius, size_at(i)), 0.0, 1.0);
  if (height == 0 && site.second == kNoFluid) return {};
  if (height == 1 || height == 0) return {height == 1 ? site.first : site.second, kNoFluid, 0, 1};
  return {site.first, site.second, 0, static_cast<float>(square(height) * (3 - 2 * height))};
}

void Coupling::start() {
  if (!has_fluids()) return;
  for (Index i = 0; i < grains_.count(); ++i) grains_.items[i].bath = bath_of(i, 0);
}

// What is booked follows the truth only slowly. A surface that took up each change at once would feed that
// back to the grain, and the two would flutter. The weight of the difference acts on the fluid meanwhile.
void Coupling::bathe(double dt, double gravity) {
  displacements =
      collect<Displacement>(Chunks(grains_.count()), [&](Index i, std::vector<Displacement>& out) {
        Grain& grain = grains_.items[i];
        const Bath bath = dealings_[i].bath = bath_of(i, dt), before = std::exchange(grain.bath, bath);
        if (bath == before) return;
        const MaterialId former = before.first != bath.first ? before.first : before.second;
        const double lag = before.share_in(bath.first) - bath.share;
        if (bath.first != kNoFluid && std::abs(lag) > kLeastLag) {
          const double rate = std::max(std::sqrt(gravity / size_at(i)) / kBookingTime, kLeastBooking / dt);
          grain.bath.second = bath.share < 1 ? bath.second : former;
          grain.bath.share += static_cast<float>(lag * std::exp(-rate * dt));
        }
        for (std::size_t m = 0; m < problem_.materials.size(); ++m) {
          if (const double change = grain.bath.share_in(m) - before.share_in(m); change != 0)
            out.push_back({sites_[i], static_cast<MaterialId>(m), change * grains_.volume_of(grain)});
        }
      });
}

double Coupling::booked_mass(const Grain& grain) const {
  return std::lerp(density_of(grain.bath.second), density_of(grain.bath.first),
                   static_cast<double>(grain.bath.share)) *
         grains_.volume_of(grain);
}

double Coupling::own_fraction(Index i) const {
  const Grain& grain = grains_.items[i];
  double density = 0;
  for (int k = 0; k < medium_.corners; ++k)
    density += square(sites_[i].weights[k]) / medium_.volume[sites_[i].nodes[k]];
  const double width = Spreader::width(grains_.kind_of(grain), size_at(i));
  if (by_volume_->diffuses(grain))
    density = std::min(density, std::pow(4 * std::numbers::pi * square(width), -problem_.dimension / 2.0));
  return density * grains_.volume_of(grain);
}

// `flow` has the fluid's velocity, and the lift.
void Coupling::load_one(Index i, const Vec<6>& flow, double dt, const Point& gravity, Load& load) {
  Grain& grain = grains_.items[i];
  Dealing& dealing = dealings_[i];
  const int dimension = problem_.dimension;
  const double diameter = 2 * grain.radius, mass = grains_.mass_of(grain), own = own_fraction(i);
  const double alone = 1 / (1 + square(std::max(0.0, dealing.crowding - own) / kScreening));
  const double most_wake = kGreatestWake * norm(part_of(flow, 0) - grain.velocity);
  if (norm(grain.wake) > most_wake) grain.wake = (most_wake / norm(grain.wake)) * grain.wake;
  const Point velocity = part_of(flow, 0) - alone * convert<Point>(grain.wake),
              slip = velocity - grain.velocity;
  const double fluid_fraction = std::clamp(1 - dealing.crowding + alone * own, kLeastFluidFraction, 1.0);
  double room = 0;
  for (int k = 0; k < medium_.corners; ++k) room += sites_[i].weights[k] * room_[sites_[i].nodes[k]];
  Resistance resistance;
  double density = 0, viscosity = 0;
  for (const auto& [material, share] : {std::pair<MaterialId, double>(dealing.bath.first, dealing.bath.share),
                                        {dealing.bath.second, 1 - dealing.bath.share}}) {
    if (material == kNoFluid) continue;
    const problem::Material& fluid = problem_.materials[material];
    const double its_viscosity =
        viscosity_round(fluid, diameter, norm(slip), materials::creep_rate(problem_.schedule));
    const Resistance its =
        di_felice(dimension, diameter, fluid.density, its_viscosity, norm(slip), fluid_fraction);
    resistance = {resistance.linear + room * share * its.linear,
                  resistance.quadratic + room * share * its.quadratic};
    density += room * share * fluid.density;
    viscosity += room * share * its_viscosity;
  }
  if (density == 0) return;

  const auto lift = convert<Vecf<3>>(part_of(flow, 3) - gravity);
  grain.lift = grain.lift == Vecf<3>{} ? lift : grain.lift + kLiftShare * (lift - grain.lift);
  dealing.displaced = density * grains_.volume_of(grain);
  // A grain that enters must set its added mass in motion (von Karman).
  const double ahead = bath_of(i, 2 * dt).share_in(sites_[i].first) - bath_of(i, 0).share_in(sites_[i].first);
  resistance.linear += room * added_mass(dimension) * grains_.volume_of(grain) *
                       std::max(0.0, ahead * (density_of(sites_[i].first) - density_of(sites_[i].second))) /
                       dt;
  const Point buoyancy = dealing.displaced * convert<Point>(grain.lift);
  load = {mass + added_mass(dimension) * dealing.displaced, mass * gravity + buoyancy,
          convert<Vecf<3>>(velocity), static_cast<float>(resistance.linear),
          static_cast<float>(resistance.quadratic)};

  const double fluid_share = dealing.displaced / std::max<double>(dealing.crowding, own);
  const double most = resistance.linear + (kGreatestCatchUp * fluid_share + load.inertia) / dt;
  load.most = static_cast<float>(most);

  // What the fluid will get: from a grain that contacts hold, and from one that is free to follow it.
  const double drag = std::min(most, resistance.at(norm(slip)));
  const double tangent = std::min(most, drag + resistance.quadratic * norm(slip));
  const double relaxation = tangent * dt / load.inertia, lag = -std::expm1(-relaxation) / relaxation;
  const Point from_held = -1 * (drag * slip + buoyancy + dealing.displaced * gravity),
              from_free =
                  (dealing.displaced - mass) * ((lag / load.inertia) * (drag * slip + load.force) - gravity);
  dealing.unbooked = dealing.displaced - room * booked_mass(grain);
  dealing.force = from_free + grain.held * (from_held - from_free) + dealing.unbooked * gravity;
  dealing.response =
      tangent * std::lerp(lag * std::max(0.0, mass - dealing.displaced) / load.inertia, 1.0, grain.held);

  // One at a surface has no wake that is known.
  if (dealing.bath.share < 1) {
    grain.wake = {};
    return;
  }
  const double width = Spreader::width(grains_.kind_of(grain), size_at(i));
  const double mobility = self_mobility(dimension, width, density / room, viscosity / room, norm(slip));
  dealing.wake_mobility = static_cast<float>(mobility);
  dealing.wake_rate =
      static_cast<float>((dimension - 1) * own * room / (dimension * mobility * dealing.displaced));
}

void Coupling::load(double dt, const Point& gravity, std::span<Load> loads) {
  const Index nodes = count_of(medium_.mass);
  for_each(grains_.count(), [&](Index i) {
    const double mass = grains_.mass_of(grains_.items[i]);
    loads[i] = {mass, mass * gravity};
  });
  if (!has_fluids()) return;
  dealings_.resize(grains_.items.size());
  for_each(grains_.count(), [&](Index i) { dealings_[i] = {grains_.items[i].velocity}; });
  bathe(dt, norm(gravity));
  by_volume_->sample(solid_fraction, [&](Index i, const Vec<1>& value) {
    dealings_[i].crowding = static_cast<float>(value[0]);
  });

  // div stress / rho = Dj/Dt - push - g, which needs no pressure, and so no care at an interface.
  std::vector<Vec<6>> flow(nodes);
  for_each(nodes, [&](Index node) {
    const Point lift = (1 + added_mass(problem_.dimension)) * medium_.acceleration[node] - medium_.push[node];
    for (int axis = 0; axis < 3; ++axis)
      std::tie(flow[node][axis], flow[node][3 + axis]) = std::pair(medium_.velocity[node][axis], lift[axis]);
  });
  by_mass_->sample(flow, [&](Index i, const Vec<6>& value) { load_one(i, value, dt, gravity, loads[i]); });

  // The grains feel the flow of mid-step; or of its end, where their drag is stiff.
  const std::vector<Vec<4>> expected = by_mass_->spread([&](Index i) {
    const Point& force = dealings_[i].force;
    return Vec<4>{{force[0], force[1], force[2], dealings_[i].response}};
  });
  std::vector<Point> change(nodes);
  withheld_.assign(nodes, {});
  const Vec<2> sums = sum_over(nodes, [&](Index node) {
    const double mass = medium_.mass[node], response = expected[node][3];
    if (mass == 0) return Vec<2>{};
    const double stiffness = response * dt / mass, share = (1 + stiffness) / (2 + stiffness);
    change[node] = (share * dt / (1 + share * stiffness)) * (medium_.acceleration[node] - medium_.push[node] +
                                                             (1 / mass) * part_of(expected[node], 0));
    withheld_[node] = response * change[node];
    return Vec<2>{{square(response) / mass, response}};
  });
  drag_rate = sums[1] > 0 ? sums[0] / sums[1] : 0;
  by_mass_->sample(change, [&](Index i, const Point& value) {
    loads[i].flow += dealings_[i].change = convert<Vecf<3>>(value);
  });
}

// The response to the expected change is moved from the grains' shares to the nodes that made it. That sums
// to zero, and damps the patterns which are too fine for the grains to feel.
void Coupling::react(double dt, const Point& gravity, std::span<const Load> loads) {
  if (!has_fluids()) return;
  for_each(grains_.count(), [&](Index i) {
    Grain& grain = grains_.items[i];
    Dealing& dealing = dealings_[i];
    const Load& load = loads[i];
    if (dealing.displaced == 0) {
      grain.lift = grain.wake = {};
      return;
    }
    const Point acceleration = (1 / dt) * (grain.velocity - dealing.velocity), drag = (1 / dt) * load.drag;
    const Point contacts = load.inertia * acceleration - load.force - drag;
    dealing.force = contacts - (grains_.mass_of(grain) - dealing.displaced) * (acceleration - gravity) +
                    dealing.unbooked * gravity;
    grain.held =
        static_cast<float>(std::min(1.0, 2 * norm(contacts) / (norm(load.force) + norm(drag) + 1e-300)));
    grain.wake -= std::expm1(-dealing.wake_rate * static_cast<float>(dt)) *
                  (dealing.wake_mobility * convert<Vecf<3>>(dealing.force) - grain.wake);
  });
  const std::vector<Vec<6>> sums = by_mass_->spread([&](Index i) {
    const Dealing& dealing = dealings_[i];
    const Point force = dealing.force + dealing.response * convert<Point>(dealing.change),
                flow = convert<Point>(loads[i].flow);
    const double slip = std::max(norm(flow - dealing.velocity), norm(flow - grains_.items[i].velocity));
    return Vec<6>{{force[0], force[1], force[2], dealing.displaced * slip, dealing.displaced,
                   loads[i].inertia * norm(gravity)}};
  });
  push.assign(sums.size(), {});
  for_each(count_of(push), [&](Index node) {
    const auto [x, y, z, slips, displaced, weight] = sums[node].values;
    if (!(displaced > 0)) return;
    push[node] = (1 / medium_.mass[node]) * (Point{{x, y, z}} - withheld_[node]);
    const double most = norm(medium_.acceleration[node] - medium_.push[node]) + weight / medium_.mass[node] +
                        kGreatestCatchUp * slips / (displaced * dt);
    if (norm(push[node]) > most) push[node] = (most / norm(push[node])) * push[node];
  });
}

}  // namespace pfem::grains
