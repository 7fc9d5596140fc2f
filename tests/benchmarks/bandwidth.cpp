// What share of one core's memory bandwidth the tracer kernels and the pressure solve reach, on meshes far
// larger than the caches. A kernel's bytes are the least that it must move: each array once for each pass,
// and twice if it is changed in place. The bandwidth is that of McCalpin's triad, counted likewise.
#include <numbers>

#include "solver/fixed_mesh/projection.h"
#include "solver/fixed_mesh/tracer_update.h"
#include "solver/linear/aggregation.h"
#include "solver/linear/diffusion_solver.h"
#include "tests/benchmarks/measures.h"
#include "tests/solver/fixed_mesh/bench.h"
#include "tests/support/diffusion_problem.h"

namespace pfem::benchmark {
namespace {

using namespace fixed_mesh;

constexpr int kRepeats = 7;

template <class... Arrays>
double bytes_of(const Arrays&... arrays) {
  return (static_cast<double>(arrays.size() * sizeof(arrays[0])) + ...);
}

double triad_bandwidth() {
  constexpr Index kCount = 1 << 25;
  std::vector<double> a(kCount), b(kCount, 1), c(kCount, 2);
  std::vector<double> seconds(kRepeats);
  for (double& time : seconds)
    time = seconds_taken([&] { for_each(kCount, [&](Index i) { a[i] = b[i] + 3 * c[i]; }); });
  return bytes_of(a, b, c) / quantile(seconds, 0);
}

void print_row(int dimension, const char* kernel, double bytes, const std::vector<double>& seconds,
               double bandwidth) {
  const double rate = bytes / quantile(seconds, 0.5);
  std::cout << absl::StrFormat("| %dD | %s | %.1f | %.1f | %.0f%% |\n", dimension, kernel,
                               1e3 * quantile(seconds, 0.5), rate / 1e9, 100 * rate / bandwidth);
}

// A vortex stirs the tracers at a Courant number of 2.
template <int Dim>
void time_tracers(Bench<Dim>& bench, int divisions, double bandwidth) {
  using std::numbers::pi;
  const Mesh<Dim>& mesh = bench.mesh;
  Tracers<Dim>& tracers = bench.tracers;
  const StepWeights step(2.0 / divisions, 0);
  const auto velocity = bench.at_nodes([](const Vec<Dim>& x) {
    return Vec<Dim>{{std::sin(pi * x[0]) * std::cos(pi * x[1]), -std::cos(pi * x[0]) * std::sin(pi * x[1])}};
  });
  std::vector<Vec<Dim>> projected(velocity.size());
  const std::vector<std::uint8_t> goes_straight(mesh.cells.size());
  Streamlines<Dim> streamlines(mesh, {});
  streamlines.set_velocity(velocity);
  Projection<Dim> projection(mesh, bench.boundaries);
  bench.scatter_tracers(bench.problem.numerics.tracers_per_cell);

  std::vector<double> moving, sorting, projecting, updating;
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    moving.push_back(seconds_taken([&] { streamlines.advect(tracers, goes_straight, step.dt, {}); }));
    sorting.push_back(seconds_taken([&] { tracers.sort(mesh.cell_count()); }));
    projecting.push_back(
        seconds_taken([&] { projection.project(tracers, bench.mixture, {}, 0, projected); }));
    updating.push_back(
        seconds_taken([&] { add_velocity_change(mesh, bench.mixture, velocity, projected, step, tracers); }));
  }
  const double items = bytes_of(tracers.items), numbers = bytes_of(tracers.cell);
  const double cells = bytes_of(mesh.cells, tracers.start);
  print_row(Dim, "Moving the tracers",
            2 * (items + numbers) + 1.0 * sizeof(CellRecord<Dim>) * mesh.cell_count(), moving, bandwidth);
  print_row(Dim, "Sorting them", 2 * items + 4 * numbers + bytes_of(tracers.start), sorting, bandwidth);
  print_row(Dim, "Projecting", items + cells + bytes_of(mesh.points, mesh.nodes_at.items, projected),
            projecting, bandwidth);
  print_row(Dim, "Adding the change",
            2 * items + cells + bytes_of(velocity, projected, mesh.cell_size, bench.mixture.viscosity),
            updating, bandwidth);
}

// Conjugate gradients read the matrix once and pass over 16 vectors. Each level of the cycle reads its matrix
// and its prolongation twice, and passes over 10.
double bytes_of_iteration(linear::SparseMatrix matrix) {
  const auto vectors = [&](int count) { return 1.0 * sizeof(double) * count * matrix.rows(); };
  double bytes = bytes_of(matrix.value, matrix.column) + vectors(16);
  while (matrix.rows() > 1000) {
    const auto [prolongation, restriction, coarse] = linear::smoothed_aggregation(matrix);
    bytes += 2 * bytes_of(matrix.value, matrix.column, prolongation.value, prolongation.column) + vectors(10);
    matrix = coarse;
  }
  return bytes;
}

template <int Dim>
void time_pressure(const Mesh<Dim>& mesh, double bandwidth) {
  const linear::SparseMatrix matrix = test::layered_matrix(mesh, 1000);
  const std::vector<double> load = test::known_solution(mesh, matrix).second;
  linear::DiffusionSolver solver;
  std::vector<double> seconds(kRepeats);
  for (double& time : seconds) {
    std::vector<double> x(load.size());
    int iterations = 0;
    time = seconds_taken([&] { iterations = solver.solve(matrix, load, x, {.relative = 1e-8}).iterations; });
    time /= iterations + 1;
  }
  print_row(Dim, "An iteration for the pressure", bytes_of_iteration(matrix), seconds, bandwidth);
}

template <int Dim>
void time_kernels(int divisions, double bandwidth) {
  Bench<Dim> bench(test::unit_box<Dim>(divisions), tank_of({{"water", 1000, 1e-3}}));
  time_tracers(bench, divisions, bandwidth);
  time_pressure(bench.mesh, bandwidth);
}

}  // namespace
}  // namespace pfem::benchmark

int main() try {
  pfem::with_threads(1, [] {
    const double bandwidth = pfem::benchmark::triad_bandwidth();
    std::cout << absl::StrFormat("The triad reaches %.1f GB/s.\n\n", bandwidth / 1e9)
              << "| Mesh | Kernel | Milliseconds | GB/s | Share |\n|---|---|---|---|---|\n";
    pfem::benchmark::time_kernels<2>(1000, bandwidth);
    pfem::benchmark::time_kernels<3>(70, bandwidth);
  });
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return EXIT_FAILURE;
}
