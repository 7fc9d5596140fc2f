#include "solver/moving_mesh/erosion.h"

#include <queue>

#include "solver/base/sequences.h"
#include "solver/grains/drag.h"
#include "solver/materials/wall_law.h"

namespace pfem::moving_mesh {
namespace {

// The flow is taken this many diameters above the bed, which is clear of the grains that it rolls; or a size
// above it, if that is more. Where the fluid is not so deep that is halved, down to the second share of a
// size.
constexpr double kStreamHeight = 10, kShallowest = 0.2;
// A grain rejoins the bed below this share of sqrt(g d), once it has stayed so for this many times sqrt(d /
// g).
constexpr double kDepositionFroude = 0.2, kCalmTime = 10;
// In radii: it lies on the bed with its centre up to this high, which allows for a slope.
constexpr double kLyingHeight = 1.5;

}  // namespace

template <int Dim>
Erosion<Dim>::Erosion(Bed<Dim>& bed, grains::Grains& grains)
    : bed_(bed),
      grains_(grains),
      model_{.radius = static_cast<float>(problem_.grains[law_.kind].diameters[0] / 2),
             .kind = static_cast<std::uint8_t>(law_.kind)},
      work_(bed.column_count()),
      loose_(work_.size()) {
  grains.initial[law_.kind] = initial_ * grains.kind_of(model_).density;
}

template <int Dim>
void Erosion<Dim>::deposit(double last_dt, double gravity) {
  const double slow =
      law_.deposition_speed > 0 ? law_.deposition_speed : kDepositionFroude * std::sqrt(gravity * diameter_);
  for (grains::Grain& grain : grains_.items) {
    if (grain.kind != law_.kind) continue;
    const auto centre = convert<Vec<Dim>>(grain.position);
    const bool is_calm = norm(grain.velocity) < slow &&
                         bed_.height_over(centre) < kLyingHeight * grain.radius + 0.05 * bed_.size;
    grain.calm = is_calm ? static_cast<float>(grain.calm + last_dt) : 0;
    if (square(grain.calm) * gravity <= square(kCalmTime) * diameter_ && bed_.height_over(centre) > 0)
      continue;
    auto [facet, weights] = bed_.foot_of(centre);
    for (int k = 0; k < Dim; ++k) weights[k] *= bed_.is_active(bed_.columns_of(facet)[k]) ? 1 : 0;
    const double sum = std::accumulate(weights.values.begin(), weights.values.end(), 0.0);
    if (sum == 0) continue;
    for (int k = 0; k < Dim; ++k) {
      if (weights[k] > 0) bed_.add(bed_.columns_of(facet)[k], weights[k] / sum * grain_volume_);
    }
    grain.is_gone = grain.is_buried = true;
    deposited_ += grain_volume_;
  }
  bed_.slump();
}

// In W/m^2.
template <int Dim>
double Erosion<Dim>::power_at(const Vec<Dim>& point, const Vec<Dim>& normal, const Sampler& stream_at,
                              Index& hint) const {
  const double top = std::max(kStreamHeight * diameter_, bed_.size);
  std::optional<Stream> stream;
  double height = 0;
  for (int halvings = std::ilogb(top / (kShallowest * bed_.size)); halvings >= 0; --halvings) {
    const std::optional<Stream> higher = stream_at(point + std::ldexp(top, -halvings) * normal, hint);
    if (!higher || (stream && higher->material != stream->material)) break;
    stream = higher;
    height = std::ldexp(top, -halvings);
  }
  if (!stream) return 0;
  const problem::Material& fluid = problem_.materials[stream->material];
  const double speed = norm(stream->velocity - dot(stream->velocity, normal) * normal);
  const double viscosity =
      grains::viscosity_round(fluid, height, speed, materials::creep_rate(problem_.schedule));
  const double stress =
      materials::kTurbulentFriction * fluid.density * square(speed) + viscosity * speed / height;
  return std::max(0.0, stress - law_.critical_stress) * speed;
}

// The work on a cliff goes to the columns that have something to lose, so it retreats.
template <int Dim>
void Erosion<Dim>::erode(double dt, const Sampler& stream_at, const grains::Walls& walls) {
  const geometry::Tessellation<Dim> surface = bed_.surface();
  std::vector<Vec<Dim>> works(surface.size());
  const Chunks chunks(count_of(surface), Chunks::kCostly);
  for_tasks(chunks.count(), [&](Index chunk) {
    Index hint = -1;
    for (Index facet = chunks.begin(chunk); facet < chunks.end(chunk); ++facet) {
      Vec<Dim> erodible;
      for (int k = 0; k < Dim; ++k) erodible[k] = bed_.volume_of(bed_.columns_of(facet)[k]) > 0 ? 1 : 0;
      if (erodible == Vec<Dim>{}) continue;
      for (const auto& part : geometry::subdivide<Dim>({surface[facet]}, 2 * bed_.size)) {
        const Vec<Dim> area = geometry::area_vector(part), middle = geometry::middle_of(part);
        Vec<Dim> shares = geometry::nearest_weights(middle, surface[facet]);
        const double work = dt * norm(area) * power_at(middle, (1 / norm(area)) * area, stream_at, hint) /
                            dot(shares, erodible);
        for (int k = 0; k < Dim; ++k) works[facet][k] += work * shares[k] * erodible[k];
      }
    }
  });
  for (Index facet = 0; facet < count_of(works); ++facet) {
    for (int k = 0; k < Dim; ++k) {
      const Index column = bed_.columns_of(facet)[k];
      const double area = bed_.area_of(column), before = bed_.volume_of(column);
      // One that grains cover wears no further once it holds a loose layer.
      if (works[facet][k] == 0 || !bed_.is_active(column) ||
          loose_[column] > grain_volume_ + area * diameter_)
        continue;
      work_[column] += works[facet][k] / area;
      if (work_[column] <= law_.critical_work) continue;
      const double layers = std::exchange(work_[column], law_.critical_work) / law_.critical_work - 1;
      bed_.add(column, -area * std::min(layers * diameter_, bed_.size));
      loose_[column] += before - bed_.volume_of(column);
    }
  }
  shed(walls);
}

// Those that have loosened most go first.
template <int Dim>
void Erosion<Dim>::shed(const grains::Walls& walls) {
  std::priority_queue<std::pair<double, Index>> queue;
  for (Index column = 0; column < count_of(loose_); ++column) {
    if (loose_[column] > 0) queue.emplace(loose_[column], column);
  }
  std::vector<Index> sources;
  for (double rest = std::accumulate(loose_.begin(), loose_.end(), 0.0); rest >= grain_volume_;
       rest -= grain_volume_) {
    const auto [loose, column] = queue.top();
    queue.pop();
    queue.emplace(loose - grain_volume_, sources.emplace_back(column));
  }
  const auto propose = [&](Index i) -> std::optional<grains::Grain> {
    Vec<Dim> place = bed_.top_of(sources[i]);
    for (int axis = 0; axis < Dim; ++axis)
      place[axis] += (next_random(random_) - 0.5) * std::max(bed_.size, 2 * diameter_);
    place[problem_.vertical_axis] +=
        problem_.up * ((0.52 + square(next_random(random_))) * diameter_ - bed_.height_over(place));
    grains::Grain grain = model_;
    grain.position = convert<Point>(place);
    return problem_.holds(grain.position) ? std::optional(grain) : std::nullopt;
  };
  for (const Index i : grains::admit(count_of(sources), propose, walls, grains_)) {
    loose_[sources[i]] -= grain_volume_;
    shed_ += grain_volume_;
  }
}

template <int Dim>
double Erosion<Dim>::volume() const {
  double sum = 0;
  for (Index column = 0; column < count_of(loose_); ++column) sum += bed_.volume_of(column) + loose_[column];
  return sum;
}

template <int Dim>
problem::MaterialMeasures Erosion<Dim>::measure() const {
  problem::MaterialMeasures sums{.volume = volume()};
  geometry::Bounds extent;
  double total = 0;
  for (Index column = 0; column < count_of(loose_); ++column) {
    if (bed_.volume_of(column) == 0) continue;
    const auto top = convert<Point>(bed_.top_of(column)), base = convert<Point>(bed_.base_of(column));
    total += bed_.volume_of(column);
    sums.centroid += (bed_.volume_of(column) / 2) * (top + base);
    extent.include(top);
    extent.include(base);
  }
  if (total == 0) return {};
  sums.centroid = (1 / total) * sums.centroid;
  sums.lower = extent.lower;
  sums.upper = extent.upper;
  return sums;
}

template <int Dim>
void Erosion<Dim>::exchange_state(Archive& archive) {
  archive.fixed("work", work_);
  archive.fixed("loose", loose_);
  archive.value("deposited", deposited_);
  archive.value("shed", shed_);
  archive.value("random", random_);
}

template class Erosion<2>;
template class Erosion<3>;

}  // namespace pfem::moving_mesh
