#include "solver/solids/solids.h"

#include <numbers>

#include "solver/solids/factors.h"
#include "tests/support/meshes.h"
#include "tests/support/property.h"

namespace pfem::solids {
namespace {

using test::any_real;

problem::Problem problem_with(std::function<bool(const Point&)> contains, double poisson_ratio = 0.3) {
  problem::Problem problem;
  problem.materials = {
      {"air", 1, 1}, {.name = "rubber", .density = 1, .young_modulus = 100, .poisson_ratio = poisson_ratio}};
  problem.regions = {{0, [](const Point&) { return true; }}, {1, std::move(contains)}};
  return problem;
}

template <int Dim>
Vec<Dim> any_vector(double low, double high) {
  Vec<Dim> vector;
  for (double& part : vector.values) part = any_real(low, high);
  return vector;
}

// Of a block that is turned about z. A sharp edge that only just reaches into a cell is lost, with its
// facets.
template <int Dim>
void check_carving(const Mesh<Dim>& mesh, double volume_tolerance, double surface_tolerance) {
  const auto middle = convert<Point>(any_vector<Dim>(0.45, 0.55)),
             half = convert<Point>(any_vector<Dim>(0.15, 0.28));
  const double angle = any_real(0, std::numbers::pi);
  const problem::Problem problem = problem_with([&](const Point& point) {
    const Point p = point - middle;
    return std::abs(p[0] * std::cos(angle) + p[1] * std::sin(angle)) <= half[0] &&
           std::abs(p[1] * std::cos(angle) - p[0] * std::sin(angle)) <= half[1] && std::abs(p[2]) <= half[2];
  });
  const Shape<Dim> shape(mesh, problem);
  const double exact = 4 * half[0] * half[1] * (Dim == 3 ? 2 * half[2] : 1);
  double volume = 0, enclosed = 0;
  for (const auto& piece : shape.pieces) volume += shape.volume_of(piece);
  for (const auto& facet : shape.facets) {
    enclosed += dot(facet.area, mesh.position(shape.pieces[facet.piece].cell, facet.corners[0]) -
                                    convert<Vec<Dim>>(middle)) /
                Dim;
  }
  RC_ASSERT(std::abs(volume / exact - 1) < volume_tolerance);
  RC_ASSERT(std::abs(enclosed / exact - 1) < surface_tolerance);
  RC_ASSERT(shape.body_count == 1);
}

RC_GTEST_PROP(Carving, FindsTheVolumeAndSurfaceOfAnyBlock, ()) {
  static const auto mesh = test::rough_unit_box<2>(16);
  check_carving(mesh, 2e-3, 0.05);
}

RC_GTEST_PROP(Carving, DoesSoIn3d, ()) {
  static const auto mesh = test::rough_unit_box<3>(8);
  check_carving(mesh, 2e-2, 0.2);
}

RC_GTEST_PROP(Facets, NoPointOfATriangleIsNearerThanTheNearest, ()) {
  std::array<Point, 3> corners = {any_vector<3>(-1, 1), any_vector<3>(-1, 1), any_vector<3>(-1, 1)};
  if (test::any_int(0, 4) == 0) corners[2] = corners[0] + any_real(-1, 2) * (corners[1] - corners[0]);
  const Point point = any_vector<3>(-2, 2);
  const Vec<3> weights = geometry::nearest_weights(point, corners);
  RC_ASSERT(std::ranges::min(weights.values) >= 0 && std::abs(mesh::total(weights) - 1) < 1e-12);
  const Point nearest = geometry::blend(corners, weights);
  for (const Point& corner : corners) RC_ASSERT(dot(corner - nearest, point - nearest) < 1e-9);
}

// A step of a ball in a random state of motion.
template <int Dim>
struct Stepping {
  using Unknowns = std::vector<Unknown<Dim>>;

  Stepping() { solids.begin_step(0.1, 0, 0.1); }

  Unknowns any_state(double speed) const {
    Unknowns state(solids.shape.origin.size());
    for (Unknown<Dim>& unknown : state) unknown = {any_vector<Dim>(-speed, speed), any_real(-10, 10)};
    return state;
  }
  // Twice, so that the stress is taken there too.
  Unknowns residual(const Unknowns& state) {
    Unknowns rows;
    for (int round = 0; round < 2; ++round) solids.linearise(state, rows = Unknowns(state.size()));
    return rows;
  }
  Unknowns response(const Unknowns& change) const {
    Unknowns rows(change.size());
    solids.apply(change, rows);
    return rows;
  }
  static double distance(const Unknowns& a, const Unknowns& b) {
    return max_over(count_of(a), [&](Index i) {
      return norm(a[i].velocity - b[i].velocity) + std::abs(a[i].pressure - b[i].pressure);
    });
  }

  const Mesh<Dim> mesh = test::rough_unit_box<Dim>(Dim == 2 ? 10 : 5);
  const problem::Problem problem = problem_with(
      [](const Point& p) {
        return norm(p - Point{{0.5, 0.5, Dim == 3 ? 0.5 : 0}}) < 0.3;
      },
      any_real(-0.5, 0.5));
  Solids<Dim> solids{mesh, problem};
};

template <int Dim>
void check_derivative() {
  Stepping<Dim> step;
  const auto state = step.any_state(0.05), change = step.any_state(1);
  constexpr double kNudge = 1e-7;
  auto nudged = state;
  for (std::size_t i = 0; i < state.size(); ++i) nudged[i] += kNudge * change[i];
  auto difference = step.residual(nudged);
  const auto before = step.residual(state);
  for (std::size_t i = 0; i < state.size(); ++i) difference[i] = (1 / kNudge) * (before[i] - difference[i]);
  const auto response = step.response(change);
  RC_ASSERT(step.distance(difference, response) <
            1e-5 * step.distance(response, decltype(state)(state.size())));

  Factors<Dim> factors(step.solids);
  factors.compute({});
  auto found = change;
  factors.solve(response, found);
  RC_ASSERT(step.distance(found, change) < 1e-5);
}

RC_GTEST_PROP(Solids, TheirDerivativeIsExactAndItsFactorsInvertIt, ()) {
  test::any_int(0, 10) == 0 ? check_derivative<3>() : check_derivative<2>();
}

}  // namespace
}  // namespace pfem::solids
