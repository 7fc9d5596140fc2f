#include "solver/linear/general_solver.h"

#include <Eigen/IterativeLinearSolvers>

#include "solver/linear/eigen_matrix.h"

namespace pfem::linear {

SolveReport solve_general(const SparseMatrix& a, const std::vector<double>& b, std::vector<double>& x,
                          double tolerance) {
  const Eigen::SparseMatrix<double> matrix = to_eigen(a);
  Eigen::BiCGSTAB<Eigen::SparseMatrix<double>, Eigen::IncompleteLUT<double>> solver;
  solver.preconditioner().setDroptol(1e-3);
  solver.preconditioner().setFillfactor(3);
  solver.setTolerance(tolerance);
  solver.setMaxIterations(Tolerance().max_iterations);
  solver.compute(matrix);
  auto solution = Eigen::VectorXd::Map(x.data(), count_of(x));
  solution = solver.solveWithGuess(Eigen::VectorXd::Map(b.data(), count_of(b)), Eigen::VectorXd(solution));
  return {.converged = solver.info() == Eigen::Success && solution.allFinite(),
          .iterations = static_cast<int>(solver.iterations()),
          .error = solver.error()};
}

}  // namespace pfem::linear
