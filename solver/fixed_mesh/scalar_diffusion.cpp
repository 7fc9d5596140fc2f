#include "solver/fixed_mesh/scalar_diffusion.h"

#include "solver/fixed_mesh/laplacian.h"

namespace pfem::fixed_mesh {

template <int Dim>
void ScalarDiffusion<Dim>::assemble(const problem::Scalar& law, double kick) {
  if (matrix_.rows() == 0) matrix_ = laplacian_;
  for_each(mesh_.node_count(), [&](Index node) {
    for (Index k = matrix_.start[node]; k < matrix_.start[node + 1]; ++k) {
      matrix_.value[k] = law.diffusivity * laplacian_.value[k];
    }
    matrix_.value[matrix_.start[node]] += mesh_.node_volume[node] / kick;
    for (const Index cell : mesh_.cells_at[node]) {
      const double eddies = diffusivity_in(cell, law, mixture_) - law.diffusivity;
      if (eddies == 0) continue;
      const int own = mesh_.corner_of(cell, node);
      for (int k = 0; k <= Dim; ++k) {
        if (!couples(mesh_, cell, own, k)) continue;
        matrix_.value[matrix_.find(node, mesh_.cells[cell][k])] += eddies * stiffness(mesh_, cell, own, k);
      }
    }
  });
}

template <int Dim>
linear::SolveReport ScalarDiffusion<Dim>::solve(const std::vector<double>& carried, double kick,
                                                ScalarField<Dim>& field) {
  // Where the diagonal exceeds its inertial part by more than this factor, multigrid beats diagonal scaling.
  constexpr double kStiffDiffusion = 30;
  assemble(field.law, kick);
  std::vector<double>& value = field.value;
  const auto inertia = [&](Index node) { return mesh_.node_volume[node] / kick; };
  for_each(mesh_.node_count(), [&](Index node) { value[node] = carried[node] + kick * field.rate[node]; });
  for (const auto& held : field.held) value[held.node] = held.value;

  // The unknown is the change from that guess, which is zero at the held nodes.
  load_.resize(value.size());
  change_.assign(value.size(), 0);
  const double energy = sum_over(mesh_.node_count(), [&](Index node) {
    load_[node] = inertia(node) * carried[node] - matrix_.row_times(node, value);
    return inertia(node) * square(value[node]);
  });
  for (const auto& held : field.held) {
    load_[held.node] = 0;
    for (Index k = matrix_.start[held.node] + 1; k < matrix_.start[held.node + 1]; ++k) {
      matrix_.value[k] = matrix_.value[matrix_.find(matrix_.column[k], held.node)] = 0;
    }
  }

  const linear::Tolerance tolerance{.absolute = 1e-12 * std::sqrt(energy), .relative = 1e-4};
  const bool is_stiff = max_over(mesh_.node_count(), [&](Index node) {
                          return matrix_.diagonal(node) / inertia(node);
                        }) > kStiffDiffusion;
  const linear::SolveReport report =
      is_stiff ? multigrid_.solve(matrix_, load_, change_, tolerance)
               : iteration_.solve_from_zero([&](const auto& in, auto& out) { matrix_.multiply(in, out); },
                                            [&](const auto& in, auto& out) {
                                              for_each(mesh_.node_count(), [&](Index node) {
                                                out[node] = in[node] / matrix_.diagonal(node);
                                              });
                                            },
                                            load_, change_, tolerance);
  for_each(mesh_.node_count(), [&](Index node) { value[node] += change_[node]; });

  for (auto& held : field.held) {
    held.supply = 0;
    for (const Index cell : mesh_.cells_at[held.node]) {
      held.supply +=
          diffusivity_in(cell, field.law, mixture_) * mesh_.cell_volume[cell] *
          dot(mesh_.gradient(value, cell), mesh_.gradients[cell][mesh_.corner_of(cell, held.node)]);
    }
  }
  return report;
}

template class ScalarDiffusion<2>;
template class ScalarDiffusion<3>;

}  // namespace pfem::fixed_mesh
