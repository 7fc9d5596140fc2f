// Times our multigrid beside hypre's BoomerAMG and CHOLMOD, on pressure problems with a density ratio of
// 1000. Each time is the best of three, and includes the set-up but not the copying into a library's own
// format. Fails unless ours is the fastest on all.
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <cholmod.h>

#include <cstdio>

#include "solver/linear/diffusion_solver.h"
#include "solver/mesh/box_mesher.h"
#include "tests/benchmarks/measures.h"
#include "tests/support/diffusion_problem.h"

namespace pfem {
namespace {

using Values = std::vector<double>;
using benchmark::seconds_taken;
using linear::SparseMatrix;

constexpr double kTolerance = 1e-6;

double solve_ours(const SparseMatrix& a, const Values& b, Values& x) {
  double seconds = 0;
  with_threads(1, [&] {
    seconds = seconds_taken([&] { linear::DiffusionSolver().solve(a, b, x, {.relative = kTolerance}); });
  });
  return seconds;
}

double solve_hypre(const SparseMatrix& a, const Values& b, Values& x) {
  const Index last = a.rows() - 1;
  std::vector<Index> rows(a.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<Index> lengths(a.rows());
  for (const Index row : rows) lengths[row] = a.start[row + 1] - a.start[row];
  HYPRE_IJMatrix matrix = nullptr;
  HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, last, 0, last, &matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(matrix);
  HYPRE_IJMatrixSetValues(matrix, a.rows(), lengths.data(), rows.data(), a.column.data(), a.value.data());
  HYPRE_IJMatrixAssemble(matrix);
  HYPRE_ParCSRMatrix assembled = nullptr;
  HYPRE_IJMatrixGetObject(matrix, reinterpret_cast<void**>(&assembled));
  std::array<HYPRE_IJVector, 2> vectors{};
  std::array<HYPRE_ParVector, 2> views{};
  for (int k = 0; k < 2; ++k) {
    HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, last, &vectors[k]);
    HYPRE_IJVectorSetObjectType(vectors[k], HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vectors[k]);
    HYPRE_IJVectorSetValues(vectors[k], a.rows(), rows.data(), k == 0 ? b.data() : x.data());
    HYPRE_IJVectorAssemble(vectors[k]);
    HYPRE_IJVectorGetObject(vectors[k], reinterpret_cast<void**>(&views[k]));
  }

  HYPRE_Solver iteration = nullptr;
  HYPRE_Solver multigrid = nullptr;
  HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &iteration);
  HYPRE_ParCSRPCGSetTol(iteration, kTolerance);
  HYPRE_BoomerAMGCreate(&multigrid);
  HYPRE_BoomerAMGSetTol(multigrid, 0);
  HYPRE_BoomerAMGSetMaxIter(multigrid, 1);
  HYPRE_ParCSRPCGSetPrecond(iteration, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, multigrid);
  const double seconds = seconds_taken([&] {
    HYPRE_ParCSRPCGSetup(iteration, assembled, views[0], views[1]);
    HYPRE_ParCSRPCGSolve(iteration, assembled, views[0], views[1]);
  });
  HYPRE_IJVectorGetValues(vectors[1], a.rows(), rows.data(), x.data());
  HYPRE_BoomerAMGDestroy(multigrid);
  HYPRE_ParCSRPCGDestroy(iteration);
  for (HYPRE_IJVector vector : vectors) HYPRE_IJVectorDestroy(vector);
  HYPRE_IJMatrixDestroy(matrix);
  return seconds;
}

// The pattern never changes, so the ordering is not counted.
double solve_cholmod(const SparseMatrix& a, const Values& b, Values& x) {
  cholmod_common common;
  cholmod_start(&common);
  cholmod_sparse* matrix =
      cholmod_allocate_sparse(a.rows(), a.rows(), a.value.size(), 0, 1, 1, CHOLMOD_REAL, &common);
  std::ranges::copy(a.start, static_cast<int*>(matrix->p));
  std::ranges::copy(a.column, static_cast<int*>(matrix->i));
  std::ranges::copy(a.value, static_cast<double*>(matrix->x));
  cholmod_dense* load = cholmod_zeros(a.rows(), 1, CHOLMOD_REAL, &common);
  std::ranges::copy(b, static_cast<double*>(load->x));
  cholmod_factor* factor = cholmod_analyze(matrix, &common);
  cholmod_dense* solution = nullptr;
  const double seconds = seconds_taken([&] {
    cholmod_factorize(matrix, factor, &common);
    solution = cholmod_solve(CHOLMOD_A, factor, load, &common);
  });
  std::copy_n(static_cast<double*>(solution->x), a.rows(), x.begin());
  cholmod_free_dense(&solution, &common);
  cholmod_free_dense(&load, &common);
  cholmod_free_factor(&factor, &common);
  cholmod_free_sparse(&matrix, &common);
  cholmod_finish(&common);
  return seconds;
}

template <int Dim>
bool compare(int divisions) {
  const auto mesh =
      *mesh::Mesh<Dim>::build(mesh::mesh_box<Dim>({}, {{1, 1, 1}}, {divisions, divisions, divisions}));
  const SparseMatrix matrix = test::layered_matrix(mesh, 1000);
  const auto [exact, load] = test::known_solution(mesh, matrix);
  std::printf("| %dD, %d ", Dim, matrix.rows());
  std::vector<double> times;
  bool accurate = true;
  for (const auto solve : {solve_ours, solve_hypre, solve_cholmod}) {
    double best = std::numeric_limits<double>::infinity();
    Values x;
    for (int repeat = 0; repeat < 3; ++repeat) {
      x.assign(load.size(), 0);
      best = std::min(best, solve(matrix, load, x));
    }
    const double error = test::relative_error(matrix, exact, x);
    accurate = accurate && error < 10 * kTolerance;
    times.push_back(best);
    std::printf("| %.3f s (%.0e) ", best, error);
  }
  std::printf("| %.1f |\n", std::min(times[1], times[2]) / times[0]);
  return accurate && times[0] < std::min(times[1], times[2]);
}

}  // namespace
}  // namespace pfem

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  std::puts("| Unknowns | pfem (error) | hypre | CHOLMOD | Best peer / pfem |\n|---|---|---|---|---|");
  const std::array wins = {pfem::compare<2>(200), pfem::compare<2>(632), pfem::compare<3>(46)};
  HYPRE_Finalize();
  MPI_Finalize();
  return std::ranges::count(wins, false) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
