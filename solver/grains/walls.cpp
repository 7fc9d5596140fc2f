#include "solver/grains/walls.h"

namespace pfem::grains {
namespace {

// In radii: a centre that lies deeper behind a facet is in front of another.
constexpr double kDeepest = 0.5;
// Planes within about two degrees of each other are one.
constexpr double kParallel = 0.9995;

}  // namespace

template <int Dim>
Walls::Walls(const bodies::Surfaces<Dim>& surfaces, double dt) : speed(surfaces.travel() / dt) {
  traits.reserve(surfaces.all.size());
  for (const bodies::Surface<Dim>& surface : surfaces.all)
    traits.push_back({&surface.condition, surface.is_slippery() ? 0 : surface.condition.friction});

  clearance_ = [&surfaces](const Point& centre, double reach, double share) {
    for (Index number = 0; number < count_of(surfaces.all); ++number) {
      const double travel = share * surfaces.all[number].travel;
      double within = reach + travel;
      surfaces.near(number, convert<Vec<Dim>>(centre), within,
                    [&](const bodies::Touch<Dim>& touch) { within = norm(touch.away); });
      reach = std::min(reach, std::max(0.0, within - travel));
    }
    return reach;
  };
  look_ = [&surfaces, dt](Index number, const Point& centre, double reach, double share,
                          std::vector<Sighting>& out) {
    const bodies::Surface<Dim>& surface = surfaces.all[number];
    const auto point = convert<Vec<Dim>>(centre);
    const double within = reach + share * surface.travel;
    surface.search(point, within, [&](Index facet) {
      auto corners = surface.now[facet];
      for (int k = 0; k < Dim && surface.travel > 0; ++k)
        corners[k] += share * (surface.ahead[facet][k] - corners[k]);
      const Vec<Dim> weights = geometry::nearest_weights(point, corners),
                     area = geometry::area_vector(corners);
      const auto to_wall = convert<Point>(geometry::blend(corners, weights) - point);
      if (norm(to_wall) > reach || norm(area) == 0) return;
      const auto face = convert<Point>((-1 / norm(area)) * area);
      const bool is_over_face = std::abs(dot(to_wall, face)) >= (1 - 1e-9) * norm(to_wall);
      if (!is_over_face && dot(to_wall, face) <= 0) return;
      const Point normal = is_over_face ? face : (1 / norm(to_wall)) * to_wall;
      out.push_back({{normal, dot(to_wall, normal),
                      convert<Point>((1 / dt) * surface.shift_at({number, facet, weights})), number},
                     face,
                     convert<Point>(geometry::middle_of(corners) - point)});
    });
  };
}

template Walls::Walls(const bodies::Surfaces<2>&, double);
template Walls::Walls(const bodies::Surfaces<3>&, double);

// A place on or behind a nearer plane belongs to the same wall (Santasusana and others, 2016). But where that
// wall bends inwards, the grain may roll onto the next facet, whose own plane then counts.
void Walls::find_planes(const Point& centre, double radius, double margin, double share,
                        std::vector<Plane>& planes) const {
  thread_local std::vector<Sighting> sightings;
  sightings.clear();
  for (Index surface = 0; surface < count_of(traits); ++surface) {
    if (traits[surface].shadow < 0) {
      look_(surface, centre, radius + margin, share, sightings);
      continue;
    }
    const Shadow& shadow = shadows[traits[surface].shadow];
    const Mat<3> turn = bodies::Pose().turned(shadow.shift.angular).matrix();
    const std::size_t first = sightings.size();
    look_(surface, shadow.centroid + times(transposed(turn), centre - shadow.centroid - shadow.shift.linear),
          radius + margin, 0, sightings);
    for (Sighting& seen : std::span(sightings).subspan(first)) {
      seen.plane.velocity = {};
      for (Point* way : {&seen.plane.normal, &seen.face_normal, &seen.towards_middle})
        *way = times(turn, *way);
    }
  }
  std::erase_if(sightings, [&](const Sighting& seen) {
    return seen.plane.distance < -kDeepest * radius && !is_open(seen.plane.surface);
  });
  const auto is_nearer = [](const Sighting& a, const Sighting& b) {
    return a.plane.distance < b.plane.distance;
  };
  for (auto next = sightings.begin(); next != sightings.end(); ++next)
    std::rotate(std::upper_bound(sightings.begin(), next, *next, is_nearer), next, next + 1);

  planes.clear();
  const double rounding = 1e-6 * radius;
  for (const Sighting& seen : sightings) {
    Plane plane = seen.plane;
    const Point to_wall = plane.distance * plane.normal;
    const auto hides = [&](const Plane& known) {
      return is_open(known.surface) == is_open(plane.surface) &&
             dot(to_wall, known.normal) > known.distance - rounding;
    };
    if (const auto nearer = std::ranges::find_if(planes, hides); nearer != planes.end()) {
      plane.normal = seen.face_normal;
      plane.distance = dot(to_wall, plane.normal);
      const bool bends_in = dot(seen.towards_middle, nearer->normal) < nearer->distance - rounding &&
                            plane.distance >= nearer->distance;
      if (!bends_in || norm(to_wall - plane.distance * plane.normal) > margin) continue;
    }
    if (std::ranges::none_of(planes, [&](const Plane& known) {
          return is_open(known.surface) == is_open(plane.surface) &&
                 dot(known.normal, plane.normal) > kParallel;
        }))
      planes.push_back(plane);
  }
}

}  // namespace pfem::grains
