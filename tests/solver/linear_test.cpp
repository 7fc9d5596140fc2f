#include <gtest/gtest.h>

#include "solver/linear/diffusion_solver.h"
#include "solver/linear/factorisation.h"
#include "solver/linear/gmres.h"
#include "tests/support/diffusion_problem.h"
#include "tests/support/meshes.h"

namespace pfem::linear {
namespace {

template <int Dim>
int iterations_for(const mesh::Mesh<Dim>& mesh, double density_ratio, double contrast = 1) {
  const SparseMatrix matrix = test::layered_matrix(mesh, density_ratio);
  const auto [exact, load] = test::known_solution(mesh, matrix);
  std::vector<double> x(load.size());
  const SolveReport report = DiffusionSolver(contrast).solve(matrix, load, x, {.relative = 1e-8});
  EXPECT_TRUE(report.converged);
  EXPECT_LT(test::relative_error(matrix, exact, x), 1e-7);
  return report.iterations;
}

TEST(DiffusionSolver, NeedsFewIterationsAtAnySizeAndJump) {
  for (const double ratio : {1.0, 1e3, 1e6}) {
    for (const int divisions : {4, 32, 256}) {
      EXPECT_LE(iterations_for(test::unit_box<2>(divisions), ratio), 25);
    }
    for (const int divisions : {10, 30}) EXPECT_LE(iterations_for(test::unit_box<3>(divisions), ratio), 25);
  }
}

TEST(DiffusionSolver, NeedsFewMoreWithTheSetUpForOneSolve) {
  const auto check = [](const auto& mesh, double ratio) {
    const int plain = iterations_for(mesh, ratio, 1000), smoothed = iterations_for(mesh, ratio);
    EXPECT_GT(plain, smoothed);
    EXPECT_LT(plain, 2 * smoothed);
  };
  for (const double ratio : {1e3, 1e6}) {
    for (const int divisions : {32, 256}) check(test::unit_box<2>(divisions), ratio);
    check(test::unit_box<3>(30), ratio);
  }
  check(test::rough_unit_box<2>(128), 1);
  check(test::rough_unit_box<3>(24), 1);
}

TEST(Factorisation, SolvesLargeFrontsExactlyAndAlikeOnAnyThreads) {
  const auto mesh = test::rough_unit_box<3>(20);
  SparseMatrix matrix = test::layered_matrix(mesh, 1000);
  const auto [exact, load] = test::known_solution(mesh, matrix);
  const auto solve = [&, b = load](int threads) {
    std::vector<double> x = b;
    with_threads(threads, [&] { Factorisation(matrix, 1, mesh.points).solve(x); });
    return x;
  };
  EXPECT_LT(test::relative_error(matrix, exact, solve(1)), 1e-10);
  EXPECT_EQ(solve(3), solve(1));
}

TEST(Gmres, SolvesASkewSystemAndReportsItsTrueResidual) {
  using Values = std::vector<double>;
  const auto apply = [](const Values& x, Values& y) {
    for (std::size_t i = 0; i < x.size(); ++i) y[i] = 2 * x[i] - 1.5 * x[(i + 1) % x.size()] + 0.1 * x[i / 2];
  };
  Values load(50), x, image(50);
  std::iota(load.begin(), load.end(), 1);
  for (const int most : {5, 50}) {
    const SolveReport report = Gmres<double>().solve(apply, [](Index, double a, double b) { return a * b; },
                                                     load, x, {.relative = 1e-8, .max_iterations = most});
    apply(x, image);
    EXPECT_NEAR(std::sqrt(sum_over(50, [&](Index i) { return square(image[i] - load[i]); })), report.error,
                1e-10);
    EXPECT_EQ(report.converged, most == 50);
  }
}

TEST(DiffusionSolver, CopesWithObtuseCells) {
  EXPECT_LE(iterations_for(test::rough_unit_box<2>(128), 1), 30);
  EXPECT_LE(iterations_for(test::rough_unit_box<3>(24), 1), 30);
}

TEST(DiffusionSolver, ReusesItsSetUpUntilTheMatrixHasMovedOn) {
  const auto mesh = test::unit_box<2>(64);
  DiffusionSolver solver;
  const auto solve = [&](double ratio, double depth) {
    const SparseMatrix matrix = test::layered_matrix(mesh, ratio, depth);
    const auto [exact, load] = test::known_solution(mesh, matrix);
    std::vector<double> x(load.size());
    solver.solve(matrix, load, x, {.relative = 1e-8});
    EXPECT_LT(test::relative_error(matrix, exact, x), 1e-7);
  };
  for (const double ratio : {1000.0, 1010.0, 1020.0}) solve(ratio, 0.4);
  EXPECT_EQ(solver.set_up_count(), 1);
  solve(1000, 0.6);
  EXPECT_EQ(solver.set_up_count(), 2);
}

TEST(DiffusionSolver, GivesTheSameBitsOnAnyNumberOfThreads) {
  const auto mesh = test::unit_box<2>(128);
  const SparseMatrix matrix = test::layered_matrix(mesh, 1000);
  const std::vector<double> load = test::known_solution(mesh, matrix).second;
  const auto solve = [&](int threads) {
    std::vector<double> x(load.size());
    with_threads(threads, [&] { DiffusionSolver().solve(matrix, load, x, {.relative = 1e-4}); });
    return x;
  };
  EXPECT_EQ(solve(3), solve(1));
}

TEST(DiffusionSolver, ReportsALoadThatIsNotANumber) {
  const SparseMatrix matrix = test::layered_matrix(test::unit_box<2>(32), 1);
  std::vector<double> x(matrix.rows());
  EXPECT_FALSE(
      DiffusionSolver().solve(matrix, std::vector<double>(x.size(), NAN), x, {.relative = 1e-8}).converged);
}

TEST(Multigrid, IsSymmetric) {
  const SparseMatrix matrix = test::layered_matrix(test::rough_unit_box<2>(80), 1);
  Multigrid cycle;
  cycle.set_up(matrix);
  std::array<std::vector<double>, 2> in;
  std::array<std::vector<double>, 2> out;
  for (int k = 0; k < 2; ++k) {
    for (Index i = 0; i < matrix.rows(); ++i) in[k].push_back(std::sin(i * (k + 0.7)));
    out[k].resize(matrix.rows());
    cycle.apply(in[k], out[k]);
  }
  const auto product = [&](int k) {
    return std::inner_product(in[k].begin(), in[k].end(), out[1 - k].begin(), 0.0);
  };
  EXPECT_NEAR(product(0) / product(1), 1, 1e-8);
}

}  // namespace
}  // namespace pfem::linear
