// Factorises a solid's matrix with our solver, CHOLMOD and Eigen, on one core. Fails unless ours is fastest.
#include <Eigen/CholmodSupport>
#include <Eigen/SparseCholesky>

#include "solver/linear/eigen_matrix.h"
#include "solver/linear/factorisation.h"
#include "solver/mesh/box_mesher.h"
#include "solver/solids/solids.h"
#include "tests/benchmarks/measures.h"

namespace pfem::benchmark {
namespace {

// Of a ball of rubber that nearly fills a box.
template <int Dim>
bool compare(int divisions) {
  const auto mesh = must(mesh::Mesh<Dim>::build(
      mesh::mesh_box<Dim>({{-1, -1, -1}}, {{1, 1, 1}}, {divisions, divisions, divisions})));
  problem::Problem problem;
  problem.materials = {{.name = "rubber", .density = 1000, .young_modulus = 1e6, .poisson_ratio = 0.49}};
  problem.regions = {{0, [](const Point& point) { return norm(point) < 0.9; }}};
  solids::Solids<Dim> ball(mesh, problem);
  std::vector<mesh::Unknown<Dim>> rest(ball.mass.size()), residual = rest;
  ball.begin_step(0.01, 0, 0.01);
  ball.linearise(rest, residual);
  const linear::SparseMatrix matrix = ball.matrix({});
  const Eigen::SparseMatrix<double> copy = linear::to_eigen(matrix);
  const Eigen::VectorXd exact = Eigen::VectorXd::LinSpaced(matrix.rows(), 1, 2), load = copy * exact;

  std::vector<Point> positions;
  for (const Index node : ball.shape.origin) positions.push_back(convert<Point>(mesh.points[node]));
  std::vector<double> ours(load.begin(), load.end());
  Eigen::VectorXd cholmod, eigen;
  const std::array seconds = {
      seconds_taken([&] { linear::Factorisation(matrix, Dim + 1, positions).solve(ours); }),
      seconds_taken(
          [&] { cholmod = Eigen::CholmodSimplicialLDLT<Eigen::SparseMatrix<double>>(copy).solve(load); }),
      seconds_taken([&] { eigen = Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>>(copy).solve(load); })};
  const std::array errors = {(Eigen::VectorXd::Map(ours.data(), matrix.rows()) - exact).norm(),
                             (cholmod - exact).norm(), (eigen - exact).norm()};
  std::cout << absl::StrFormat("| %dD, %d | %.2g s | %.2g s | %.2g s |\n", Dim, matrix.rows(), seconds[0],
                               seconds[1], seconds[2]);
  return std::ranges::max(errors) < 1e-6 * exact.norm() && seconds[0] < std::min(seconds[1], seconds[2]);
}

}  // namespace
}  // namespace pfem::benchmark

int main() {
  std::cout << "| Unknowns | pfem | CHOLMOD | Eigen |\n|---|---|---|---|\n";
  bool wins = false;
  pfem::with_threads(1, [&] {
    wins = pfem::benchmark::compare<2>(200);
    wins &= pfem::benchmark::compare<3>(24);
  });
  return wins ? EXIT_SUCCESS : EXIT_FAILURE;
}
