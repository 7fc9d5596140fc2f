#include "solver/bodies/surfaces.h"

namespace pfem::bodies {
namespace {

// In element sizes: a path may start this far behind a facet, must end farther behind it than the second,
// and may miss its rim by the third.
constexpr double kBehindAtStart = 1e-4, kBehindAtEnd = 1e-9, kBeside = 1e-4;
// A facet that turns or stretches on its way is not quite where its corners' straight paths put it.
constexpr double kBesideShareOfTravel = 0.02;

template <int Dim>
Vec<Dim> unit_normal(const typename Surface<Dim>::Corners& corners) {
  const Vec<Dim> area = geometry::area_vector(corners);
  return (1 / std::max(norm(area), std::numeric_limits<double>::min())) * area;
}

}  // namespace

template <int Dim>
Surface<Dim>::Surface(Kind its_kind, Index its_number, problem::Boundary its_condition,
                      geometry::Tessellation<Dim> facets)
    : kind(its_kind),
      number(its_number),
      condition(std::move(its_condition)),
      origin(std::move(facets)),
      now(origin) {
  settle();
}

template <int Dim>
void Surface<Dim>::settle() {
  normals.resize(now.size());
  for (std::size_t facet = 0; facet < now.size(); ++facet) normals[facet] = unit_normal<Dim>(now[facet]);
  finder_.place(count_of(now), [&](Index facet) { return now[facet]; });
}

template <int Dim>
void Surface<Dim>::arrive() {
  if (std::exchange(travel, 0) == 0) return;
  now = ahead;
  settle();
}

template <int Dim>
std::optional<typename Surfaces<Dim>::Hit> Surfaces<Dim>::first_hit(
    const Vec<Dim>& from, const Vec<Dim>& to, double size, bool moving,
    const std::function<bool(const Touch<Dim>&)>& ignores) const {
  std::optional<Hit> first;
  double earliest = 2;
  for (Index index = 0; index < count_of(all); ++index) {
    const Surface<Dim>& surface = all[index];
    const double travel = moving ? surface.travel : 0;
    const double beside = kBeside * size + kBesideShareOfTravel * travel;
    surface.search(0.5 * (from + to), norm(to - from) / 2 + travel + beside, [&](Index facet) {
      const auto& start = surface.now[facet];
      const auto& end = travel > 0 ? surface.ahead[facet] : start;
      const Vec<Dim> normal = travel > 0 ? unit_normal<Dim>(end) : surface.normals[facet];
      const double before = dot(from - start[0], surface.normals[facet]), after = dot(to - end[0], normal);
      if (before < -kBehindAtStart * size || after > -kBehindAtEnd * size) return;
      const double share = before > 0 ? before / (before - after) : 0;
      if (share >= earliest) return;
      auto then = start;
      for (int k = 0; k < Dim; ++k) then[k] += share * (end[k] - start[k]);
      const Vec<Dim> point = from + share * (to - from);
      Touch<Dim> found{index, facet, geometry::nearest_weights(point, then), {}, unit_normal<Dim>(then)};
      found.away = point - geometry::blend(then, found.weights);
      if (found.offset() > beside || (ignores && ignores(found))) return;
      found.normal = normal;
      first = {found, -after};
      earliest = share;
    });
  }
  return first;
}

template <int Dim>
double Surfaces<Dim>::travel() const {
  double farthest = 0;
  for (const Surface<Dim>& surface : all) farthest = std::max(farthest, surface.travel);
  return farthest;
}

template class Surface<2>;
template class Surface<3>;
template class Surfaces<2>;
template class Surfaces<3>;

}  // namespace pfem::bodies
