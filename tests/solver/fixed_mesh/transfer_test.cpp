// From tracers to nodes and back.
#include <gtest/gtest.h>

#include <numbers>

#include "solver/fixed_mesh/interface_fit.h"
#include "solver/fixed_mesh/painting.h"
#include "solver/fixed_mesh/projection.h"
#include "solver/fixed_mesh/tracer_update.h"
#include "solver/fixed_mesh/volume_keeper.h"
#include "solver/mesh/clip.h"
#include "tests/solver/fixed_mesh/bench.h"

namespace pfem::fixed_mesh {
namespace {

using std::numbers::pi;

template <int Dim, class Field>
double projection_error(int divisions, const Field& field) {
  problem::Problem problem = water_and_air();
  problem.boundaries.clear();
  Bench<Dim> bench(test::rough_unit_box<Dim>(divisions), problem);
  for (auto& wall : bench.boundaries.walls) wall.sticks = true;
  bench.scatter_tracers(4);
  for (Index i = 0; i < count_of(bench.tracers.items); ++i) {
    bench.tracers.items[i].velocity = convert<Vecf<Dim>>(field(bench.position(i)));
  }
  std::vector<Vec<Dim>> velocity(bench.mesh.points.size());
  Projection<Dim>(bench.mesh, bench.boundaries).project(bench.tracers, bench.mixture, {}, 0, velocity);
  return bench.difference(velocity, bench.at_nodes(field));
}

TEST(Projection, KeepsLinearFieldsAtWallsToo) {
  // Plain means would be off by about a tenth of a cell, 0.01.
  EXPECT_LT(projection_error<2>(10, [](const Vec<2>& x) { return Vec<2>{{1 + x[1], x[0] - x[1]}}; }), 5e-4);
  EXPECT_LT(projection_error<3>(10, [](const Vec<3>& x) { return Vec<3>{{x[2], 1 - x[0], x[1]}}; }), 5e-4);
}

TEST(Projection, IsOfSecondOrder) {
  const auto field = [](const auto& x) { return std::sin(5 * x[0]) * std::cos(4 * x[1]) * x; };
  EXPECT_GT(test::order(projection_error<2>(16, field), projection_error<2>(32, field)), 1.8);
  EXPECT_GT(test::order(projection_error<3>(10, field), projection_error<3>(20, field)), 1.8);
}

template <int Dim, class Level>
void give_levels(Bench<Dim>& bench, const Level& level) {
  for (Index i = 0; i < count_of(bench.tracers.items); ++i) {
    bench.tracers.items[i].material = level(bench.position(i)) > 0 ? 0 : 1;
    bench.tracers.items[i].distance = static_cast<float>(std::abs(level(bench.position(i))));
  }
  bench.tracers.next_cell = bench.tracers.cell;
  bench.tracers.sort(bench.mesh.cell_count());
}

TEST(Projection, KeepsAGaleInTheAirOutOfTheWater) {
  const auto level = [](const Vec<2>& x) { return 0.52 - x[1]; };
  Bench<2> bench(test::rough_unit_box<2>(20), water_and_air(), level);
  bench.scatter_tracers(4);
  give_levels(bench, level);
  for (Tracer<2>& tracer : bench.tracers.items) tracer.velocity[0] = tracer.material == 0 ? 0 : 10;
  std::vector<Vec<2>> velocity(bench.mesh.points.size());
  Projection<2>(bench.mesh, bench.boundaries).project(bench.tracers, bench.mixture, {}, 0, velocity);
  for (Index node = 0; node < bench.mesh.node_count(); ++node) {
    if (bench.interface.material[node] != 0) continue;
    ASSERT_LT(norm(velocity[node]), 0.1);
  }
}

TEST(TracerUpdate, AddsTheChangeAndKeepsWhatTheMeshCannotSee) {
  Bench<2> bench(test::rough_unit_box<2>(5), tank_of({{"ideal", 1, 0}}));
  bench.scatter_tracers(4);
  for (Index i = 0; i < count_of(bench.tracers.items); ++i) {
    bench.tracers.items[i].velocity[0] = static_cast<float>(i % 7);
  }
  const std::vector<Vec<2>> change(bench.mesh.points.size(), {{0.5, -1}});
  const std::vector<Vec<2>> after(bench.mesh.points.size(), {{3.5, -1}});
  add_velocity_change(bench.mesh, bench.mixture, change, after, StepWeights(0.1, 0), bench.tracers);
  for (Index i = 0; i < count_of(bench.tracers.items); ++i) {
    ASSERT_FLOAT_EQ(bench.tracers.items[i].velocity[0], static_cast<float>(i % 7) + 0.5F);
    ASSERT_FLOAT_EQ(bench.tracers.items[i].acceleration[1], -10);
  }
}

TEST(TracerUpdate, LetsHeavyStraysFlyAndAbsorbsLightOnes) {
  const auto level = [](const Vec<2>& x) { return 0.52 - x[1]; };
  Bench<2> bench(test::unit_box<2>(20), water_and_air(), level);
  bench.scatter_tracers(4);
  give_levels(bench, level);
  const auto stray_at = [&](double height) -> Tracer<2>& {
    const Index cell = mesh::locate(bench.mesh, {{0.31, height}})->cell;
    bench.tracers.contents[cell] = only(0) | only(1);
    bench.tracers.in(cell)[0].material ^= 1;
    return bench.tracers.in(cell)[0];
  };
  const Tracer<2>& drop = stray_at(0.83);
  const Tracer<2>& bubble = stray_at(0.23);
  Band<2> band(bench.mesh);
  band.measure(bench.interface, [&](Index a, Index b) { return bench.interface.crossing(a, b); });
  const std::size_t nodes = bench.mesh.points.size();
  follow_interface(bench.mesh, bench.interface, band, bench.mixture, std::vector<double>(nodes),
                   std::vector<Vec<2>>(nodes), 0, 0, bench.tracers);
  EXPECT_TRUE(drop.ballistic);
  EXPECT_EQ(drop.material, 0);
  EXPECT_EQ(bubble.material, 0);
  EXPECT_EQ(std::ranges::count(bench.tracers.items, true, &Tracer<2>::ballistic), 1);
}

// The root mean square of the true distance of the interface's crossings.
template <int Dim, class Level>
double misplacement(const Bench<Dim>& bench, const Level& level) {
  EXPECT_FALSE(bench.interface.cut_cells.empty());
  double sum = 0;
  int count = 0;
  for (Index a = 0; a < bench.mesh.node_count(); ++a) {
    for (const Index b : bench.mesh.nodes_at[a]) {
      if (bench.interface.material[a] == bench.interface.material[b]) continue;
      const Vec<Dim> x = bench.mesh.points[a] +
                         bench.interface.crossing(a, b) * (bench.mesh.points[b] - bench.mesh.points[a]);
      sum += square(level(x));
      ++count;
    }
  }
  return std::sqrt(sum / count);
}

template <int Dim, class Level>
double fit_error(int divisions, const Level& level) {
  Bench<Dim> bench(test::rough_unit_box<Dim>(divisions), water_and_air());
  bench.scatter_tracers(4);
  give_levels(bench, level);
  fit_interface(bench.mesh, bench.tracers, {}, bench.interface);
  return misplacement(bench, level);
}

TEST(Interface, IsFoundExactlyWhereItIsFlat) {
  const auto slope = [](const auto& x) { return 0.58 + 0.28 * (x[0] - 0.5) - 0.96 * x[1]; };
  EXPECT_LT(fit_error<2>(10, slope), 1e-5);
  EXPECT_LT(fit_error<3>(10, slope), 1e-5);
}

TEST(Interface, IsFoundToSecondOrderWhereItIsCurved) {
  const auto circle = [](const auto& x) { return 0.3 - std::hypot(x[0] - 0.5, x[1] - 0.5); };
  EXPECT_GT(test::order(fit_error<2>(20, circle), fit_error<2>(80, circle)) / 2, 1.7);
  EXPECT_GT(test::order(fit_error<3>(12, circle), fit_error<3>(24, circle)), 1.7);
}

template <class Inside>
problem::Problem painted(const Inside& inside) {
  problem::Problem problem = water_and_air();
  problem.regions = {{1, [](const Point&) { return true; }}, {0, inside}};
  return problem;
}

template <class Bench>
auto paint_of(const Bench& bench) {
  return [&](const auto& point) { return bench.problem.material_at(convert<Point>(point)); };
}

TEST(Painting, PlacesASlopeExactlyAndMeasuresABall) {
  const auto slope = [](const auto& x) { return 0.3 + 0.2 * x[0] + 0.1 * x[1] - x[2]; };
  Bench<3> flat(test::rough_unit_box<3>(8), painted([&](const Point& x) { return slope(x) > 0; }));
  Band<3> band(flat.mesh);
  EXPECT_NEAR(paint_materials(flat.mesh, flat.problem, paint_of(flat), flat.interface, band).value()[0], 0.45,
              1e-5);
  EXPECT_LT(misplacement(flat, slope), 1e-6);

  Bench<3> ball(test::rough_unit_box<3>(12), painted([](const Point& x) {
                  return norm(x - Point{{0.5, 0.5, 0.5}}) < 0.3;
                }));
  Band<3> shell(ball.mesh);
  EXPECT_NEAR(paint_materials(ball.mesh, ball.problem, paint_of(ball), ball.interface, shell).value()[0] /
                  (4 * pi * 0.027 / 3),
              1, 0.005);
}

class Volumes : public testing::Test {
 protected:
  // Two drops, centred at x = 0.25 and x = 0.75. Returns their areas after the keeper has acted.
  std::pair<double, double> settle(double left_radius, double right_radius, bool first = false) {
    give_levels(bench_, [&](const Vec<2>& x) {
      return std::max(left_radius - std::hypot(x[0] - 0.25, x[1] - 0.5),
                      right_radius - std::hypot(x[0] - 0.75, x[1] - 0.5));
    });
    fit_interface(bench_.mesh, bench_.tracers, {}, bench_.interface);
    band_.measure(bench_.interface, [&](Index a, Index b) { return bench_.interface.crossing(a, b); });
    uncorrected_ = sum_over(bench_.mesh.cell_count(), [&](Index cell) {
      return bench_.mesh.cell_volume[cell] * mesh::total(bench_.interface.shares(cell, 0));
    });
    const double water = pi * (square(left_radius) + square(right_radius));
    first ? keeper_.start({water, 1 - water}) : keeper_.restore(bench_.tracers, {}, {});
    const Blobs blobs = find_blobs(bench_.mesh, bench_.interface);
    const BlobMeasures measures = measure_blobs(bench_.mesh, bench_.interface, blobs);
    std::pair<double, double> areas;
    for (Index blob = 0; blob < blobs.count(); ++blob) {
      if (blobs.material[blob] != 0) continue;
      (bench_.mesh.points[blobs.some_node[blob]][0] < 0.5 ? areas.first : areas.second) +=
          measures.volume[blob];
    }
    return areas;
  }

  void SetUp() override { bench_.scatter_tracers(4); }

  Bench<2> bench_{test::rough_unit_box<2>(40), water_and_air()};
  double uncorrected_ = 0;
  Band<2> band_{bench_.mesh};
  VolumeKeeper<2> keeper_{bench_.mesh, bench_.problem, bench_.boundaries, band_, bench_.interface};
};

TEST_F(Volumes, EachBlobGetsItsOwnBack) {
  const auto [left, right] = settle(0.2, 0.15, true);
  EXPECT_NEAR(left + right, pi * (0.04 + 0.0225), 1e-5);
  const auto [left_after, right_after] = settle(0.19, 0.16);
  EXPECT_NEAR(left_after, left, 1e-5);
  EXPECT_NEAR(right_after, right, 1e-5);
  EXPECT_NEAR(keeper_.ledger()[0].net_correction, left_after + right_after - uncorrected_, 1e-12);
}

TEST_F(Volumes, OneThatVanishesLeavesItsToTheNearest) {
  const auto [left, right] = settle(0.2, 0.06, true);
  const auto [left_after, right_after] = settle(0.2, -1);
  EXPECT_EQ(right_after, 0);
  EXPECT_NEAR(left_after, left + right, 1e-5);
}

}  // namespace
}  // namespace pfem::fixed_mesh
