#pragma once

#include <optional>

#include "solver/base/archive.h"
#include "solver/geometry/simplex_set.h"
#include "solver/geometry/tessellation.h"
#include "solver/problem/problem.h"

namespace pfem::bodies {

// A point's relation to one facet.
template <int Dim>
struct Touch {
  Index surface = 0, facet = 0;
  Vec<Dim> weights;  // of the facet's corners, at the place nearest to the point
  Vec<Dim> away;     // from there to the point
  Vec<Dim> normal;   // into the open space

  double gap() const { return dot(away, normal); }
  // How far the point lies beside the facet.
  double offset() const { return norm(away - gap() * normal); }
};

// A part of the domain's boundary, or the outside of a bed, a body or the solids. It knows where it is, and
// where it is expected at the end of the step.
template <int Dim>
class Surface {
 public:
  enum class Kind { kPatch, kBed, kBody, kSolid };
  using Corners = std::array<Vec<Dim>, Dim>;

  // The facets face the open space.
  Surface(Kind its_kind, Index its_number, problem::Boundary its_condition,
          geometry::Tessellation<Dim> facets);

  // place(facet, corner) gives where that will be.
  template <class Place>
  void expect(const Place& place) {
    ahead.resize(now.size());
    travel = 0;
    for (Index facet = 0; facet < count_of(now); ++facet) {
      for (int k = 0; k < Dim; ++k) {
        ahead[facet][k] = place(facet, k);
        travel = std::max(travel, norm(ahead[facet][k] - now[facet][k]));
      }
    }
  }
  // Goes to where it was expected.
  void arrive();

  // In this step.
  Vec<Dim> shift_at(const Touch<Dim>& touch) const {
    if (travel == 0) return {};
    return geometry::blend(ahead[touch.facet], touch.weights) -
           geometry::blend(now[touch.facet], touch.weights);
  }

  // Calls visit(facet) for all that may be within a reach of the point. It may lower the reach.
  template <class Visit>
  void search(const Vec<Dim>& point, const double& reach, const Visit& visit) const {
    finder_.search(point, reach, [&](Index facet, const Vec<Dim>&) {
      if (std::abs(dot(point - now[facet][0], normals[facet])) <= reach) visit(facet);
    });
  }
  geometry::Bounds bounds() const { return finder_.bounds(); }

  bool is_open() const { return condition.type == problem::Boundary::Type::kOpen; }
  bool is_slippery() const { return is_open() || condition.type == problem::Boundary::Type::kSlip; }

  void exchange_state(Archive& archive) {
    archive.fixed("corners", now);
    if (archive.loading()) settle();
  }

  Kind kind;
  Index number;  // among the patches or the bodies
  problem::Boundary condition;
  geometry::Tessellation<Dim> origin, now, ahead;
  std::vector<Vec<Dim>> normals;
  double travel = 0;  // m: the farthest that any corner goes in this step

 private:
  void settle();

  geometry::SimplexSet<Dim, Dim> finder_;
};

// All that fluids and bodies can touch.
template <int Dim>
class Surfaces {
 public:
  Touch<Dim> touch(Index surface, Index facet, const Vec<Dim>& point) const {
    const auto& corners = all[surface].now[facet];
    const Vec<Dim> weights = geometry::nearest_weights(point, corners);
    return {surface, facet, weights, point - geometry::blend(corners, weights), all[surface].normals[facet]};
  }

  // Calls visit(touch) for each facet of one surface within a reach, which it may lower.
  template <class Visit>
  void near(Index surface, const Vec<Dim>& point, const double& reach, const Visit& visit) const {
    all[surface].search(point, reach, [&](Index facet) {
      const Touch<Dim> found = touch(surface, facet, point);
      if (dot(found.away, found.away) <= square(reach)) visit(found);
    });
  }

  // Of those that accept(touch) passes.
  template <class Accept>
  std::optional<Touch<Dim>> nearest(const Vec<Dim>& point, double reach, const Accept& accept) const {
    std::optional<Touch<Dim>> best;
    for (Index surface = 0; surface < count_of(all); ++surface) {
      near(surface, point, reach, [&](const Touch<Dim>& found) {
        if ((best && norm(found.away) >= reach) || !accept(found)) return;
        best = found;
        reach = norm(found.away);
      });
    }
    return best;
  }
  std::optional<Touch<Dim>> nearest(const Vec<Dim>& point, double reach) const {
    return nearest(point, reach, [](const Touch<Dim>&) { return true; });
  }

  struct Hit {
    Touch<Dim> touch;  // with the normal at the end of the step
    double depth;      // m: how far behind the facet the path would end
  };
  // The first facet that a straight path passes through from its front. If `moving`, the path takes the step,
  // and the facets move meanwhile. `size` scales the tolerances.
  std::optional<Hit> first_hit(const Vec<Dim>& from, const Vec<Dim>& to, double size, bool moving,
                               const std::function<bool(const Touch<Dim>&)>& ignores = {}) const;

  double travel() const;

  std::vector<Surface<Dim>> all;
};

}  // namespace pfem::bodies
