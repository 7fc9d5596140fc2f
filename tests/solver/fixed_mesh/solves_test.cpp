// The pressure and viscous solves, against exact answers.
#include <gtest/gtest.h>

#include <numbers>

#include "solver/fixed_mesh/laplacian.h"
#include "solver/fixed_mesh/pressure_step.h"
#include "solver/fixed_mesh/viscous_step.h"
#include "tests/solver/fixed_mesh/bench.h"

namespace pfem::fixed_mesh {
namespace {

using std::numbers::pi;

template <int Dim>
FlowState<Dim> solve_pressure(const Bench<Dim>& bench, const std::vector<Vec<Dim>>& velocity,
                              const Vec<Dim>& gravity) {
  const linear::SparseMatrix matrix = laplacian(bench.mesh);
  FlowState<Dim> flow(bench.mesh.node_count());
  PressureStep<Dim> step(bench.mesh, bench.problem, matrix, bench.boundaries, bench.interface, bench.mixture);
  EXPECT_TRUE(step.solve(velocity, {gravity}, 1, flow.pressure, flow.drive).converged);
  return flow;
}

template <int Dim>
void expect_rest(const Mesh<Dim>& mesh, const Vec<Dim>& down, double depth) {
  const auto level = [&](const Vec<Dim>& x) { return depth + dot(down, x); };
  const Bench<Dim> bench(mesh, water_and_air(), level);
  ASSERT_FALSE(bench.interface.cut_cells.empty());
  const FlowState<Dim> flow = solve_pressure(bench, std::vector<Vec<Dim>>(mesh.points.size()), 10 * down);
  const auto exact =
      bench.at_nodes([&](const Vec<Dim>& x) { return 10 * (level(x) > 0 ? 1000 : 1) * level(x); });
  for (Index node = 0; node < mesh.node_count(); ++node) {
    ASSERT_NEAR(flow.pressure[node] - flow.pressure[0], exact[node] - exact[0], 0.05);
    ASSERT_LT(norm(flow.drive[node]), 2e-3);
  }
}

TEST(PressureStep, HoldsLayersAtRestWhereverTheInterfaceLies) {
  for (const double depth : {0.5, 0.5 + 1e-9, 0.503, 0.55, 0.599}) {
    SCOPED_TRACE(depth);
    expect_rest<2>(test::unit_box<2>(10), {{0, -1}}, depth);
    expect_rest<2>(test::rough_unit_box<2>(20), {{0.28, -0.96}}, depth);
    expect_rest<3>(test::rough_unit_box<3>(10), {{0.48, 0.36, -0.8}}, depth - 0.4);
  }
}

TEST(PressureStep, ConvergesForSprayOnObtuseCells) {
  const Mesh<3> mesh = test::rough_unit_box<3>(10);
  std::mt19937 random(1);
  for (const double density : {1.5, 5.0, 30.0, 1e3, 1e6}) {
    const Bench<3> bench(mesh, tank_of({{"heavy", density, 0}, {"light", 1, 0}}), [&](const Vec<3>&) {
      return std::pow(std::uniform_real_distribution(-0.5, 0.5)(random), 3);
    });
    const FlowState<3> flow = solve_pressure(bench, std::vector<Vec<3>>(mesh.points.size()), {{0, 0, -10}});
    // The flow that gravity starts cannot have more energy than free fall.
    const auto energy = [&](Index node) {
      return bench.mixture.mass[node] * (dot(flow.drive[node], flow.drive[node]) - 100);
    };
    EXPECT_LT(sum_over(mesh.node_count(), energy), 0) << density;
  }
}

// The velocity is a pure gradient, so the pressure is its potential and the drive cancels it.
template <int Dim>
std::pair<double, double> potential_errors(const Mesh<Dim>& mesh) {
  const Bench<Dim> bench(mesh, tank_of({{"fluid", 1, 0}}));
  const auto velocity = bench.at_nodes([](const Vec<Dim>& x) {
    return convert<Vec<Dim>>(-pi * Point{{std::sin(pi * x[0]) * std::cos(pi * x[1]),
                                          std::cos(pi * x[0]) * std::sin(pi * x[1]), 0}});
  });
  FlowState<Dim> flow = solve_pressure(bench, velocity, {});
  const double mean =
      sum_over(mesh.node_count(), [&](Index node) { return mesh.node_volume[node] * flow.pressure[node]; });
  for (Vec<Dim>& drive : flow.drive) drive = -1 * drive;
  const auto exact =
      bench.at_nodes([&](const Vec<Dim>& x) { return mean + std::cos(pi * x[0]) * std::cos(pi * x[1]); });
  return {bench.difference(flow.pressure, exact), bench.difference(flow.drive, velocity)};
}

TEST(PressureStep, IsOfSecondOrder) {
  EXPECT_GT(test::order(potential_errors(test::rough_unit_box<2>(16)).first,
                        potential_errors(test::rough_unit_box<2>(32)).first),
            1.8);
  EXPECT_GT(test::order(potential_errors(test::rough_unit_box<3>(8)).first,
                        potential_errors(test::rough_unit_box<3>(16)).first),
            1.8);
  EXPECT_GT(test::order(potential_errors(test::unit_box<2>(16)).second,
                        potential_errors(test::unit_box<2>(32)).second),
            1.8);
}

// Repeats the solve, each time from the last result, to take its tolerance out of the error.
template <int Dim>
std::vector<Vec<Dim>> diffuse(Bench<Dim>& bench, const std::vector<Vec<Dim>>& start, double kick,
                              int most_iterations) {
  const linear::SparseMatrix matrix = laplacian(bench.mesh);
  ViscousStep<Dim> step(bench.mesh, bench.problem, matrix, bench.boundaries, bench.mixture);
  std::vector<Vec<Dim>> velocity = start;
  const auto drags = find_drags(bench.mesh, bench.mixture, velocity, 0, bench.boundaries);
  for (int repeat = 0; repeat < 4; ++repeat) {
    const linear::SolveReport report = step.solve(start, start, drags, kick, velocity);
    EXPECT_TRUE(report.converged);
    EXPECT_LE(report.iterations, most_iterations);
  }
  return velocity;
}

// One backward Euler step scales this eigenfunction by 1 / (1 + 2 pi^2 nu dt).
template <int Dim>
double vortex_error(int divisions, double kick) {
  Bench<Dim> bench(test::rough_unit_box<Dim>(divisions), tank_of({{"syrup", 2, 2}}));
  const auto vortex = [](double scale) {
    return [scale](const Vec<Dim>& x) {
      return convert<Vec<Dim>>(scale * Point{{std::sin(pi * x[0]) * std::cos(pi * x[1]),
                                              -std::cos(pi * x[0]) * std::sin(pi * x[1]), 0}});
    };
  };
  return bench.difference(diffuse(bench, bench.at_nodes(vortex(1 + 2 * pi * pi * kick)), kick, 50),
                          bench.at_nodes(vortex(1)));
}

TEST(ViscousStep, IsOfSecondOrderForShortAndLongSteps) {
  EXPECT_GT(test::order(vortex_error<2>(16, 0.01), vortex_error<2>(64, 0.01)) / 2, 1.8);
  EXPECT_GT(test::order(vortex_error<2>(16, 1), vortex_error<2>(64, 1)) / 2, 1.8);
  EXPECT_GT(test::order(vortex_error<3>(8, 0.1), vortex_error<3>(16, 0.1)), 1.8);
}

TEST(ViscousStep, LetsAStiffDropSpinInAir) {
  const Vec<2> centre{{0.5, 0.5}};
  Bench<2> bench(test::rough_unit_box<2>(30), tank_of({{"tar", 1000, 1e4}, {"air", 1, 1e-5}}),
                 [&](const Vec<2>& x) { return 0.25 - norm(x - centre); });
  const auto spin = bench.at_nodes([&](const Vec<2>& x) {
    return norm(x - centre) < 0.4 ? Vec<2>{{0.5 - x[1], x[0] - 0.5}} : Vec<2>{};
  });
  const auto after = diffuse(bench, spin, 0.1, 100);
  for (Index node = 0; node < bench.mesh.node_count(); ++node) {
    if (bench.interface.material[node] != 0) continue;
    ASSERT_LT(norm(after[node] - spin[node]), 1e-4);
  }
}

}  // namespace
}  // namespace pfem::fixed_mesh
