#include "solver/grains/filling.h"

#include "absl/strings/str_format.h"
#include "solver/base/describe.h"
#include "solver/base/sequences.h"
#include "solver/base/status.h"
#include "solver/grains/neighbours.h"
#include "solver/mesh/numbering.h"

namespace pfem::grains {
namespace {

// In diameters: the overlap that given positions may have, and the widest gap that a bond spans.
constexpr double kGivenOverlap = 0.02, kWidestBond = 0.1;
// Grains are pushed apart as if they were this much larger, until none truly overlap.
constexpr double kSwelling = 1.004;
// In least diameters.
constexpr double kMargin = 0.4;
constexpr double kOverRelaxation = 1.9;
// A fill does not fit once this many sweeps have lessened the sum of the overlaps by under this share.
constexpr int kPatience = 400;
constexpr double kLeastProgress = 0.1;

absl::Status check_positions(const Walls& walls, const Grains& grains) {
  Neighbours neighbours;
  neighbours.place(grains, 0);
  std::vector<Index> buffer;
  for (Index i = 0; i < grains.count(); ++i) {
    const Grain& grain = grains.items[i];
    const double core = (1 - 2 * kGivenOverlap) * grain.radius;
    std::vector<Plane> planes;
    walls.find_planes(grain.position, core, 0, 0, planes);
    const bool is_in_wall =
        std::ranges::any_of(planes, [&](const Plane& plane) { return !walls.is_open(plane.surface); });
    if (!is_in_wall && neighbours.near(grain.position, core, buffer).size() == 1) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "grains.%s.positions: the grain at %s overlaps %s; its radius is %g m", grains.kind_of(grain).name,
        describe(grain.position, grains.problem.dimension), is_in_wall ? "a wall" : "another", grain.radius));
  }
  return absl::OkStatus();
}

// Each share of the sizes comes once, in a random order, so the total volume is no matter of chance.
std::vector<float> radii_of(const problem::GrainKind& kind, Index count, std::uint64_t& random) {
  std::vector<float> radii(count);
  for (Index i = 0; i < count; ++i) {
    radii[i] = static_cast<float>(kind.diameter_at((i + 0.5) / count) / 2);
    std::swap(radii[i], radii[static_cast<Index>(next_random(random) * (i + 1))]);
  }
  return radii;
}

absl::Status scatter(const Walls& walls, Grains& grains, std::uint64_t& random) {
  constexpr int kMostMisses = 1'000'000;
  std::int64_t number = 0;
  for (Index k = 0; k < count_of(grains.problem.grains); ++k) {
    const problem::GrainKind& kind = grains.problem.grains[k];
    if (!kind.fill) continue;
    for (const float radius : radii_of(kind, kind.fill->count, random)) {
      const auto is_free = [&](const Point& point) {
        return walls.clearance(point, radius, 0) >= radius && kind.fill->zone.contains(point);
      };
      for (int misses = 0; !is_free(kind.fill->zone.bounds.at(even_point(++number))); ++misses) {
        if (misses < kMostMisses) continue;
        return absl::InvalidArgumentError(absl::StrFormat(
            "grains.%s.fill: all of the shape is within a grain's radius of a wall; enlarge it", kind.name));
      }
      grains.items.push_back({.position = kind.fill->zone.bounds.at(even_point(number)),
                              .radius = radius,
                              .kind = static_cast<std::uint8_t>(k)});
    }
  }
  return absl::OkStatus();
}

// Moves the grains of the fills out of each other, one at a time (successive over-relaxation).
class Relaxer {
 public:
  Relaxer(const Walls& walls, Grains& grains, Index first) : walls_(walls), grains_(grains), first_(first) {
    for (const Grain& grain : grains.items) margin_ = std::min(margin_, 2 * kMargin * grain.radius);
  }

  // Returns the grains that still overlap.
  std::vector<Index> run() {
    double earlier = geometry::kInfinity;
    for (int sweep = 1;; ++sweep) {
      if (farthest_ > margin_ / 2) list();
      double sum = 0;
      std::vector<Index> overlapping;
      for (Index i = first_; i < grains_.count(); ++i) {
        const double overlap = relax(i);
        sum += overlap;
        if (overlap > 0) overlapping.push_back(i);
      }
      if (overlapping.empty() ||
          (sweep % kPatience == 0 && sum > (1 - kLeastProgress) * std::exchange(earlier, sum)))
        return overlapping;
    }
  }

 private:
  struct Bound {
    Point normal;
    double limit;  // of the position along it
  };

  void list() {
    Neighbours neighbours;
    for (Grain& grain : grains_.items) grain.position = grains_.wrapped(grain.position);
    neighbours.place(grains_, margin_);
    std::vector<Index> buffer;
    std::vector<Plane> planes;
    near_ = {{0}, {}};
    first_bound_ = {0};
    bounds_.clear();
    balls_.clear();
    for (Index i = 0; i < grains_.count(); ++i) {
      const Grain& grain = grains_.items[i];
      balls_.push_back({grain.position, grain.radius});
      for (const Index other : neighbours.near(grain.position, kSwelling * grain.radius + margin_, buffer)) {
        if (other != i) near_.items.push_back(other);
      }
      near_.start.push_back(count_of(near_.items));
      walls_.find_planes(grain.position, grain.radius, margin_, 0, planes);
      for (const Plane& plane : planes)
        bounds_.push_back({plane.normal, dot(plane.normal, grain.position) + plane.distance - grain.radius});
      first_bound_.push_back(count_of(bounds_));
    }
    listed_ = balls_;
    farthest_ = 0;
  }

  // Returns the sum of the true overlaps that it had.
  double relax(Index i) {
    Point push;
    Mat<3> stiffness;
    double sum = 0;
    for (const Index other : near_[i]) {
      const Point apart = grains_.shortest(balls_[i].centre - balls_[other].centre);
      const double reach = balls_[i].radius + balls_[other].radius;
      if (dot(apart, apart) >= square(kSwelling * reach)) continue;
      const double distance = norm(apart);
      push += ((kSwelling * reach - distance) / distance) * apart;
      stiffness += outer((1 / square(distance)) * apart, apart);
      sum += std::max(0.0, reach - distance);
    }
    if (push == Point{}) return 0;
    Point move = (kOverRelaxation / frobenius_norm(stiffness)) * push;
    move = std::min(1.0, margin_ / (2 * norm(move))) * move;
    const Point start = balls_[i].centre;
    for (int round = 0; round < 2; ++round) {
      for (Index k = first_bound_[i]; k < first_bound_[i + 1]; ++k)
        move -= std::max(0.0, dot(bounds_[k].normal, start + move) - bounds_[k].limit) * bounds_[k].normal;
    }
    // At the edge of its zone it keeps those components that stay inside.
    const auto& contains = grains_.kind_of(grains_.items[i]).fill->zone.contains;
    Point& centre = balls_[i].centre;
    if (contains(grains_.wrapped(start + move))) {
      centre += move;
    } else {
      for (int axis = 0; axis < grains_.problem.dimension && first_bound_[i] == first_bound_[i + 1]; ++axis) {
        if (contains(grains_.wrapped(centre + move[axis] * identity<3>()[axis]))) centre[axis] += move[axis];
      }
    }
    grains_.items[i].position = centre;
    farthest_ = std::max(farthest_, norm(centre - listed_[i].centre));
    return sum;
  }

  const Walls& walls_;
  Grains& grains_;
  const Index first_;
  double margin_ = geometry::kInfinity, farthest_ = geometry::kInfinity;
  std::vector<geometry::Ball> balls_, listed_;
  mesh::Adjacency near_;
  std::vector<Index> first_bound_;
  std::vector<Bound> bounds_;
};

void bond(Grains& grains) {
  Neighbours neighbours;
  neighbours.place(grains, 0);
  std::vector<Index> buffer;
  for (Index i = 0; i < grains.count(); ++i) {
    const Grain& grain = grains.items[i];
    if (grains.kind_of(grain).cohesion == 0) continue;
    for (const Index k : neighbours.near(grain.position, (1 + 2 * kWidestBond) * grain.radius, buffer)) {
      const Grain& other = grains.items[k];
      const double radius = std::min(grain.radius, other.radius),
                   gap = norm(grains.shortest(other.position - grain.position)) - grain.radius - other.radius;
      const double strength =
          std::min(grains.kind_of(grain).cohesion, grains.kind_of(other).cohesion) *
          (grains.problem.dimension == 2 ? 2 * radius : std::numbers::pi * square(radius));
      if (k > i && strength > 0 && gap <= 2 * kWidestBond * radius)
        grains.contacts.push_back(
            {i, k, {}, static_cast<float>(std::max(gap, 0.0)), static_cast<float>(strength)});
    }
  }
}

}  // namespace

absl::Status place_first(const Walls& walls, Grains& grains) {
  std::uint64_t random = 0;
  for (Index k = 0; k < count_of(grains.problem.grains); ++k) {
    const problem::GrainKind& kind = grains.problem.grains[k];
    const std::vector<float> radii = radii_of(kind, count_of(kind.positions), random);
    for (std::size_t i = 0; i < radii.size(); ++i)
      grains.items.push_back(
          {.position = kind.positions[i], .radius = radii[i], .kind = static_cast<std::uint8_t>(k)});
  }
  PFEM_TRY(check_positions(walls, grains));
  const Index given = grains.count();
  PFEM_TRY(scatter(walls, grains, random));
  // Near each other in memory, as in space.
  std::vector<Grain> fixed(grains.items.begin(), grains.items.begin() + given);
  grains.items.erase(grains.items.begin(), grains.items.begin() + given);
  grains.tidy();
  grains.items.insert(grains.items.begin(), fixed.begin(), fixed.end());

  if (const std::vector<Index> stuck = Relaxer(walls, grains, given).run(); !stuck.empty()) {
    const Grain& grain = grains.items[stuck[stuck.size() / 2]];
    return absl::InvalidArgumentError(absl::StrFormat(
        "grains.%s.fill: the grains cannot fit, and %d of them still overlap, as at %s; lower the count or "
        "the "
        "solid_fraction by a tenth, or enlarge the shape",
        grains.kind_of(grain).name, stuck.size(), describe(grain.position, grains.problem.dimension)));
  }
  for (Grain& grain : grains.items) {
    grain.position = grains.wrapped(grain.position);
    grain.velocity = grains.kind_of(grain).velocity.at(grain.position, 0);
    grain.spin = convert<Vecf<3>>(grains.kind_of(grain).spin);
  }
  bond(grains);
  grains.tidy();
  return absl::OkStatus();
}

}  // namespace pfem::grains
