#include "solver/bodies/collisions.h"

#include <map>

#include "solver/mesh/walls.h"

namespace pfem::bodies {
namespace {

// A sensor faces a facet if the cosine between their normals is below this.
constexpr double kFacing = -0.25;
// In sizes: a sensor that lies deeper behind a facet belongs to another one; and one may lie this far
// beside it.
constexpr double kDeepest = 0.3, kBeside = 0.02;
// The share of an overlap that one step undoes.
constexpr double kRecovery = 0.2;
constexpr int kMostSweeps = 400;
constexpr double kSweepError = 1e-6;

bool are_within(const geometry::Bounds& a, const geometry::Bounds& b, double reach) {
  for (int axis = 0; axis < 3; ++axis) {
    if (a.lower[axis] > b.upper[axis] + reach || b.lower[axis] > a.upper[axis] + reach) return false;
  }
  return true;
}

// Keeps the nearest touch for each face: several in a corner, but only one on a smooth wall.
template <int Dim>
void keep_nearest(const Touch<Dim>& found, std::vector<Touch<Dim>>& touches) {
  const auto same = std::ranges::find_if(touches, [&](const Touch<Dim>& known) {
    return dot(known.normal, found.normal) > mesh::kSmoothCosine;
  });
  if (same == touches.end()) {
    touches.push_back(found);
  } else if (norm(found.away) < norm(same->away)) {
    *same = found;
  }
}

}  // namespace

template <int Dim>
Collisions<Dim>::Collisions(const Surfaces<Dim>& surfaces, const std::vector<RigidBody>& bodies, double size)
    : surfaces_(surfaces), bodies_(bodies), size_(size), sensors_(surfaces.all.size()) {
  for (Index surface = 0; surface < count_of(sensors_) && !bodies.empty(); ++surface) {
    if (ball_of(surface) == nullptr) sensors_[surface] = sensors_of(surfaces.all[surface]);
  }
}

// The corners, and points along the sharp edges; but of walls only those that jut out.
template <int Dim>
std::vector<typename Collisions<Dim>::Sensor> Collisions<Dim>::sensors_of(const Surface<Dim>& surface) const {
  struct Found {
    Sensor sensor;
    bool is_corner = false, juts = false;
  };
  std::map<std::array<double, Dim>, Found> places;
  const auto add = [&](Index facet, const Vec<Dim>& weights, bool is_corner) {
    const Vec<Dim> point = geometry::blend(surface.origin[facet], weights);
    auto key = point.values;
    for (double& coordinate : key) coordinate = std::round(coordinate / (1e-6 * size_) + 0.1);
    Found& found = places.try_emplace(key, Found{{facet, weights}}).first->second;
    found.is_corner |= is_corner;
    const Vec<Dim> inward = geometry::middle_of(surface.origin[facet]) - point;
    bool is_new = true;
    for (const Index known : found.sensor.facets) {
      found.juts |= dot(inward, surface.normals[known]) < -1e-3 * norm(inward);
      is_new &= dot(surface.normals[known], surface.normals[facet]) <= mesh::kSmoothCosine;
    }
    if (is_new) found.sensor.facets.push_back(facet);
  };
  for (Index facet = 0; facet < count_of(surface.origin); ++facet) {
    for (int k = 0; k < Dim; ++k) {
      const int next = (k + 1) % Dim;
      const double length = norm(surface.origin[facet][next] - surface.origin[facet][k]);
      const int parts = Dim == 2 ? 1 : static_cast<int>(std::min(std::ceil(length / size_), 100.0));
      for (int part = 0; part < parts; ++part) {
        const double share = 1.0 * part / parts;
        add(facet, (1 - share) * identity<Dim>()[k] + share * identity<Dim>()[next], part == 0);
      }
    }
  }
  std::vector<Sensor> sensors;
  for (const auto& [key, found] : places) {
    if (found.juts || (found.is_corner && surface.kind != Surface<Dim>::Kind::kPatch))
      sensors.push_back(found.sensor);
  }
  return sensors;
}

template <int Dim>
Index Collisions<Dim>::free_body(Index surface) const {
  const Surface<Dim>& its = surfaces_.all[surface];
  return its.kind == Surface<Dim>::Kind::kBody && !bodies_[its.number].given->is_driven() ? its.number : -1;
}

template <int Dim>
const geometry::Ball* Collisions<Dim>::ball_of(Index surface) const {
  const Surface<Dim>& its = surfaces_.all[surface];
  return its.kind == Surface<Dim>::Kind::kBody
             ? std::get_if<geometry::Ball>(&bodies_[its.number].given->shape)
             : nullptr;
}

template <int Dim>
void Collisions<Dim>::add_pair(const Touch<Dim>& own, const Touch<Dim>& other, const Vec<Dim>& point,
                               const Vec<Dim>& normal, double gap) {
  Pair pair{.normal = convert<Point>(normal),
            .least_speed = -(gap > 0 ? 1 : kRecovery) * gap / dt_,
            .friction = geometry::kInfinity};
  for (const int k : {0, 1}) {
    const Touch<Dim>& touch = k == 0 ? own : other;
    const Surface<Dim>& surface = surfaces_.all[touch.surface];
    Side& side = pair.sides[k] = {touch.surface, free_body(touch.surface)};
    pair.friction = std::min(pair.friction, surface.is_slippery() ? 0 : surface.condition.friction);
    if (side.body >= 0) {
      side.arm = convert<Point>(point - (k * gap) * normal) - bodies_[side.body].pose.position;
    } else {
      side.velocity =
          convert<Point>((1 / dt_) * surface.shift_at(touch) + surface.condition.velocity.at(point, time_));
    }
  }
  pairs_.push_back(pair);
}

// A cylinder would bump along on its facets. So a point of it that is nearly the foremost towards a wall
// stands for the one of its circle that is.
template <int Dim>
Vec<Dim> Collisions<Dim>::rounded(Index surface, const Vec<Dim>& point, const Vec<Dim>& normal) const {
  const Surface<Dim>& its = surfaces_.all[surface];
  const auto* cylinder = Dim == 3 && its.kind == Surface<Dim>::Kind::kBody
                             ? std::get_if<geometry::Cylinder>(&bodies_[its.number].given->shape)
                             : nullptr;
  if (cylinder == nullptr) return point;
  const Pose& pose = bodies_[its.number].pose;
  const Point axis = (1 / norm(cylinder->axis)) * times(pose.matrix(), cylinder->axis);
  const auto across = [&](const Point& vector) { return vector - dot(vector, axis) * axis; };
  const Point radius = across(convert<Point>(point) - pose.position),
              way = across(convert<Point>(-1 * normal));
  if (norm(way) < 0.1 || dot(radius, way) < mesh::kSmoothCosine * cylinder->radius * norm(way)) return point;
  return point + convert<Vec<Dim>>((cylinder->radius / norm(way)) * way - radius);
}

template <int Dim>
void Collisions<Dim>::meet(Index surface, Index other, double reach) {
  const Surface<Dim>& own = surfaces_.all[surface];
  std::vector<Touch<Dim>> touches;
  for (const Sensor& sensor : sensors_[surface]) {
    const Vec<Dim> point = geometry::blend(own.now[sensor.facet], sensor.weights);
    Vec<Dim> outward;
    for (const Index facet : sensor.facets) outward += own.normals[facet];
    touches.clear();
    surfaces_.near(other, point, reach, [&](const Touch<Dim>& found) {
      if (dot(found.normal, outward) < kFacing * norm(outward) && found.gap() > -kDeepest * size_ &&
          found.offset() < kBeside * size_ + std::max(found.gap(), 0.0) / 2)
        keep_nearest(found, touches);
    });
    for (const Touch<Dim>& touch : touches) {
      const Vec<Dim> foremost = rounded(surface, point, touch.normal);
      add_pair({surface, sensor.facet, sensor.weights}, touch, foremost, touch.normal,
               touch.gap() + dot(foremost - point, touch.normal));
    }
  }
}

template <int Dim>
void Collisions<Dim>::meet_ball(Index surface, Index other, double reach) {
  const auto centre_of = [&](Index its) {
    return convert<Vec<Dim>>(bodies_[surfaces_.all[its].number].pose.position);
  };
  const auto on = [&](Index its, const Vec<Dim>& point) {
    Touch<Dim> touch{its};
    double within = geometry::kInfinity;
    if (free_body(its) >= 0) return touch;
    surfaces_.near(its, point, within, [&](const Touch<Dim>& found) { within = norm((touch = found).away); });
    return touch;
  };
  const double radius = ball_of(surface)->radius;
  const Vec<Dim> centre = centre_of(surface);
  if (const geometry::Ball* ball = ball_of(other)) {
    const Vec<Dim> apart = centre - centre_of(other), normal = (1 / norm(apart)) * apart,
                   point = centre - radius * normal;
    const double gap = norm(apart) - radius - ball->radius;
    if (surface < other && gap < reach) add_pair(on(surface, point), on(other, point), point, normal, gap);
    return;
  }
  std::vector<Touch<Dim>> touches;
  surfaces_.near(other, centre, radius + reach, [&](Touch<Dim> found) {
    if (found.gap() <= 0) return;
    found.normal = (1 / norm(found.away)) * found.away;
    keep_nearest(found, touches);
  });
  for (const Touch<Dim>& touch : touches) {
    const Vec<Dim> point = centre - radius * touch.normal;
    add_pair(on(surface, point), touch, point, touch.normal, touch.gap() - radius);
  }
}

template <int Dim>
void Collisions<Dim>::find(double time, double dt, double margin) {
  time_ = time;
  dt_ = dt;
  pairs_.clear();
  for (Index surface = 0; surface < count_of(sensors_); ++surface) {
    for (Index other = 0; other < count_of(sensors_); ++other) {
      const Surface<Dim>&a = surfaces_.all[surface], &b = surfaces_.all[other];
      const double reach = 2 * (a.travel + b.travel) + margin + kDeepest * size_;
      if (surface == other || (free_body(surface) < 0 && free_body(other) < 0) || a.is_open() ||
          b.is_open() || !are_within(a.bounds(), b.bounds(), reach))
        continue;
      if (ball_of(surface) != nullptr) {
        meet_ball(surface, other, reach);
      } else if (ball_of(other) == nullptr) {
        meet(surface, other, reach);
      }
    }
  }
}

// Projected Gauss-Seidel.
template <int Dim>
std::vector<Screw> Collisions<Dim>::resolve(std::span<const Inertia> mobilities,
                                            std::vector<Screw>& velocities) {
  std::vector<Screw> impulses(bodies_.size());
  const auto strike = [&](const Pair& pair, const Point& impulse) {
    for (const int k : {0, 1}) {
      const Side& side = pair.sides[k];
      if (side.body < 0) continue;
      const Screw blow = Screw::of((1 - 2 * k) * impulse, side.arm);
      impulses[side.body] += blow;
      velocities[side.body] += mobilities[side.body](blow);
    }
  };
  const auto relative = [&](const Pair& pair) {
    const auto of = [&](const Side& side) {
      return side.body < 0 ? side.velocity : velocities[side.body].at(side.arm);
    };
    return of(pair.sides[0]) - of(pair.sides[1]);
  };
  // The speed that a unit impulse gives: along the normal, and at most across it.
  std::vector<Vec<2>> give(pairs_.size());
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    const Pair& pair = pairs_[i];
    for (const Side& side : pair.sides) {
      if (side.body < 0) continue;
      const auto along = [&](const Point& way) {
        return dot(way, mobilities[side.body](Screw::of(way, side.arm)).at(side.arm));
      };
      give[i] += along(pair.normal) * Vec<2>{{1, -1}};
      for (int axis = 0; axis < Dim; ++axis) give[i][1] += along(identity<3>()[axis]);
    }
    strike(pair, pair.impulse);
  }

  double greatest = 0;
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    double change = 0;
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      Pair& pair = pairs_[i];
      const double before = dot(pair.impulse, pair.normal);
      const double load =
          std::max(0.0, before + (pair.least_speed - dot(relative(pair), pair.normal)) / give[i][0]);
      if (load == 0 && pair.impulse == Point{}) continue;
      strike(pair, (load - before) * pair.normal);
      Point rub = pair.impulse - (1 / give[i][1]) * relative(pair);
      rub -= dot(rub, pair.normal) * pair.normal;
      if (norm(rub) > pair.friction * load) rub = (pair.friction * load / norm(rub)) * rub;
      strike(pair, rub - (pair.impulse - before * pair.normal));
      const Point impulse = rub + load * pair.normal;
      change = std::max(change, give[i][0] * norm(impulse - std::exchange(pair.impulse, impulse)));
      greatest = std::max(greatest, give[i][0] * load);
    }
    if (change <= kSweepError * greatest) break;
  }
  return impulses;
}

template class Collisions<2>;
template class Collisions<3>;

}  // namespace pfem::bodies
