#include <hwy/targets.h>

#include <numbers>

#include "solver/fixed_mesh/streamlines.h"
#include "tests/solver/fixed_mesh/bench.h"
#include "tests/support/property.h"

namespace pfem::fixed_mesh {
namespace {

using std::numbers::pi;
using test::any_int;
using test::any_real;

template <int Dim>
std::pair<Vec<Dim>, bool> follow(const Bench<Dim>& bench, const std::vector<Vec<Dim>>& velocity,
                                 const Vec<Dim>& start, double duration) {
  Streamlines<Dim> streamlines(bench.mesh, bench.boundaries.open_faces);
  streamlines.set_velocity(velocity);
  std::vector<Path<Dim>> paths = {{mesh::locate(bench.mesh, start).value(), duration}};
  streamlines.follow(paths);
  return {bench.mesh.interpolate(bench.mesh.points, paths[0].place.cell, paths[0].place.weights),
          paths[0].exited};
}

// A rigid rotation is linear, so all of the error is the integrator's. Sub-steps follow the cell size.
template <int Dim>
double error_after_a_turn(int divisions, double duration = 2 * pi) {
  const Bench<Dim> bench(test::rough_unit_box<Dim>(divisions), water_and_air());
  const auto velocity = bench.at_nodes([](const Vec<Dim>& x) {
    return convert<Vec<Dim>>(Point{{0.5 - x[1], x[0] - 0.5, 0}});
  });
  const auto start = convert<Vec<Dim>>(Point{{0.85, 0.5, 0.4}});
  const Vec<Dim> end = follow(bench, velocity, start, duration).first;
  EXPECT_NEAR(std::hypot(end[0] - 0.5, end[1] - 0.5), 0.35, 2e-4) << "the path spirals";
  return norm(end - start);
}

TEST(Streamlines, AreOfSecondOrderOnEveryInstructionSet) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target | HWY_STATIC_TARGET);
    EXPECT_NEAR(test::order(error_after_a_turn<2>(16), error_after_a_turn<2>(32)), 2, 0.25);
    EXPECT_NEAR(test::order(error_after_a_turn<3>(12), error_after_a_turn<3>(24)), 2, 0.25);
    EXPECT_LT(error_after_a_turn<2>(32, -2 * pi), 2e-3);
  }
  hwy::SetSupportedTargetsForTest(0);
}

RC_GTEST_PROP(Streamlines, SlideAlongWallsAndLeaveOnlyThroughOpenings, ()) {
  problem::Problem problem = water_and_air();
  problem.boundaries["x_max"].type = problem::Boundary::Type::kOpen;
  const Bench<3> bench(test::rough_unit_box<3>(4, any_int(0, 1000)), problem);
  const Vec<3> wind{{any_real(-1, 1), any_real(-1, 1), any_real(-1, 1)}};
  const Vec<3> start{{any_real(0, 1), any_real(0, 1), any_real(0, 1)}};
  Vec<3> expected = start + wind;
  RC_PRE(std::abs(expected[0] - 1) > 1e-3);
  const auto [end, exited] = follow(bench, std::vector(bench.mesh.points.size(), wind), start, 1);
  RC_ASSERT(exited == (expected[0] > 1));
  for (double& coordinate : expected.values) coordinate = std::clamp(coordinate, 0.0, 1.0);
  if (!exited) RC_ASSERT(norm(end - expected) < 1e-3);
}

TEST(Advection, MovesEachKindOfTracerInItsOwnWay) {
  Bench<2> bench(test::rough_unit_box<2>(10), water_and_air());
  bench.scatter_tracers(3);
  std::vector<std::uint8_t> straight(bench.mesh.cells.size());
  for (Index cell = 0; cell < bench.mesh.cell_count(); ++cell) straight[cell] = cell % 2;
  std::vector<Vec<2>> expected;
  for (Index i = 0; i < count_of(bench.tracers.items); ++i) {
    Tracer<2>& tracer = bench.tracers.items[i];
    tracer.ballistic = i % 5 == 0;
    tracer.velocity = {{-0.5F, 0}};
    // In the field u = -x, for 0.1 s.
    const Vec<2> x = bench.position(i);
    expected.push_back(tracer.ballistic ? Vec<2>{{std::max(x[0] - 0.05, 0.0), std::max(x[1] - 0.05, 0.0)}}
                                        : (straight[bench.tracers.cell[i]] != 0 ? 0.9 : std::exp(-0.1)) * x);
  }
  const auto velocity = bench.at_nodes([](const Vec<2>& x) { return -1 * x; });
  Streamlines<2> streamlines(bench.mesh, {});
  streamlines.set_velocity(velocity);
  streamlines.advect(bench.tracers, straight, 0.1, {{0, -10}});
  bench.tracers.cell = bench.tracers.next_cell;
  for (Index i = 0; i < count_of(expected); ++i) {
    ASSERT_LT(norm(bench.position(i) - expected[i]), 3e-4) << "tracer " << i;
    if (bench.tracers.items[i].ballistic && expected[i][1] > 0.01) {
      ASSERT_FLOAT_EQ(bench.tracers.items[i].velocity[1], -1);
    }
  }
}

RC_GTEST_PROP(Tracers, SortStablyOnAnyNumberOfThreads, ()) {
  const Index cells = any_int(1, 300);
  std::mt19937 random(any_int(0, 1000));
  Tracers<2> tracers;
  std::vector<std::pair<Index, float>> expected;
  for (Index i = 0, count = any_int(0, 5000); i < count; ++i) {
    const Index to = std::uniform_int_distribution<Index>(kGone, cells - 1)(random);
    tracers.items.push_back({.distance = static_cast<float>(i)});
    tracers.cell.push_back(i % cells);
    tracers.next_cell.push_back(to);
    if (to != kGone) expected.emplace_back(to, i);
  }
  std::ranges::sort(expected);
  with_threads(any_int(1, 5), [&] { tracers.sort(cells); });

  std::vector<std::pair<Index, float>> found;
  for (Index cell = 0; cell < cells; ++cell) {
    for (const Tracer<2>& tracer : tracers.in(cell)) {
      RC_ASSERT(tracers.origin[found.size()] == static_cast<Index>(tracer.distance) % cells);
      found.emplace_back(cell, tracer.distance);
    }
  }
  RC_ASSERT(found == expected);
}

TEST(TracerUpkeep, FillsEmptyCellsFromTheMeshAndThinsCrowdedOnes) {
  Bench<3> bench(test::rough_unit_box<3>(4), water_and_air());
  bench.scatter_tracers(4);
  Tracers<3>& tracers = bench.tracers;
  for (Index& cell : tracers.next_cell) cell -= cell % 10;
  tracers.sort(bench.mesh.cell_count());
  FlowState<3> flow(bench.mesh.node_count());
  flow.velocity = bench.mesh.points;

  TracerUpkeep<3>(bench.mesh, 4).maintain(bench.interface, flow, tracers);
  tracers.next_cell = tracers.cell;
  tracers.sort(bench.mesh.cell_count());
  for (Index cell = 0; cell < bench.mesh.cell_count(); ++cell) {
    ASSERT_EQ(tracers.count_in(cell), cell % 10 == 0 ? 8 : 2);
    if (cell % 10 == 0) continue;
    const Index first = tracers.start[cell];
    ASSERT_LT(norm(convert<Vec<3>>(tracers.items[first].velocity) - bench.position(first)), 1e-6);
    ASSERT_GT(norm(bench.position(first) - bench.position(first + 1)), 0.02);
  }
}

}  // namespace
}  // namespace pfem::fixed_mesh
