#include "solver/fixed_mesh/viscous_step.h"

#include "solver/fixed_mesh/laplacian.h"
#include "solver/materials/viscous.h"

namespace pfem::fixed_mesh {
namespace {

// Where the diagonal exceeds its inertial part by more than this factor, multigrid beats diagonal scaling.
constexpr double kStiff = 100;
// The multigrid set-up is kept until some diagonal entry has changed by this factor.
constexpr double kGreatestDrift = 1.5;
// A solve reduces the error of its first guess by this factor, or to rounding.
constexpr double kTolerance = 1e-2;
constexpr double kRounding = 1e-7;

double least_viscosity_of(const problem::Material& material) {
  return material.flow_index == 1 ? material.viscosity : 0;
}

}  // namespace

template <int Dim>
ViscousStep<Dim>::ViscousStep(const Mesh<Dim>& mesh, const problem::Problem& problem,
                              const linear::SparseMatrix& laplacian, const Boundaries<Dim>& boundaries,
                              const Mixture<Dim>& mixture)
    : mesh_(mesh),
      laplacian_(laplacian),
      boundaries_(boundaries),
      mixture_(mixture),
      least_viscosity_(least_viscosity_of(std::ranges::min(problem.materials, {}, least_viscosity_of))),
      varies_(mixture.depends_on_shear()),
      inertia_(mesh.points.size()),
      diagonal_(mesh.points.size()),
      load_(mesh.points.size()),
      change_(mesh.points.size()) {
  for (const problem::Material& material : problem.materials) {
    varies_ |= material.viscosity > least_viscosity_;
  }
}

// Times the cell's volume.
template <int Dim>
Mat<Dim> ViscousStep<Dim>::excess_stress(const Field& velocity, Index cell) const {
  return (excess(cell) * mesh_.cell_volume[cell]) * materials::shearing(mesh_.gradient(velocity, cell));
}

template <int Dim>
void ViscousStep<Dim>::apply(const Field& velocity, Field& force) const {
  sliced_laplacian_.multiply(velocity, [&, least = least_viscosity_](Index node, const Vec<Dim>& sum) {
    force[node] = inertia_[node] * velocity[node] + least * sum;
  });
  if (!varies_) return;
  mesh_.scatter([&](Index cell) {
    if (excess(cell) <= 0) return;
    const Mat<Dim> stress = excess_stress(velocity, cell);
    for (int k = 0; k <= Dim; ++k) force[mesh_.cells[cell][k]] += times(stress, mesh_.gradients[cell][k]);
  });
}

template <int Dim>
Vec<Dim> ViscousStep<Dim>::force_on(Index node, const Field& velocity) const {
  Vec<Dim> force = -least_viscosity_ * laplacian_.row_times(node, velocity);
  for (const Index cell : mesh_.cells_at[node]) {
    force -= times(excess_stress(velocity, cell), mesh_.gradients[cell][mesh_.corner_of(cell, node)]);
  }
  return force;
}

template <int Dim>
void ViscousStep<Dim>::add_open_traction(const Field& velocity, Field& force) const {
  for (const Index index : boundaries_.open_faces) {
    const mesh::BoundaryFace& face = mesh_.boundary[index];
    if (excess(face.cell) <= 0) continue;
    const Vec<Dim> traction =
        materials::open_traction(mesh_.gradient(velocity, face.cell), mesh_.area_vector(face));
    for (const Index node : mesh_.face_nodes(face.cell, face.side)) {
      force[node] += (excess(face.cell) / Dim) * traction;
    }
  }
}

// Returns the greatest ratio of the diagonal to its inertial part.
template <int Dim>
double ViscousStep<Dim>::find_diagonal() {
  for_each(mesh_.node_count(), [&](Index node) {
    diagonal_[node] = inertia_[node] + least_viscosity_ * laplacian_.diagonal(node);
  });
  if (varies_) {
    mesh_.scatter([&](Index cell) {
      if (excess(cell) <= 0) return;
      for (int k = 0; k <= Dim; ++k) {
        diagonal_[mesh_.cells[cell][k]] += excess(cell) * stiffness(mesh_, cell, k, k);
      }
    });
  }
  return max_over(mesh_.node_count(), [&](Index node) { return diagonal_[node] / inertia_[node]; });
}

template <int Dim>
void ViscousStep<Dim>::set_up_multigrid(double kick) {
  const auto drift = [&](Index node) {
    const double ratio = diagonal_[node] / matrix_at_set_up_.diagonal(node);
    return std::max(ratio, 1 / ratio);
  };
  if (matrix_at_set_up_.rows() > 0 && max_over(mesh_.node_count(), drift) < kGreatestDrift &&
      std::max(kick / kick_at_set_up_, kick_at_set_up_ / kick) < kGreatestDrift) {
    return;
  }
  kick_at_set_up_ = kick;

  std::vector<std::uint8_t> held(diagonal_.size(), 0);
  for (const auto& wall : boundaries_.walls) held[wall.node] = wall.sticks ? 1 : 0;
  const Index nodes = mesh_.node_count();
  matrix_at_set_up_ = linear::build_rows(nodes, nodes, [&](Index node, linear::RowBuilder& row) {
    row.add(node, diagonal_[node]);
    if (held[node] != 0) return;
    for (const Index cell : mesh_.cells_at[node]) {
      const auto& corners = mesh_.cells[cell];
      const int own = mesh_.corner_of(cell, node);
      for (int k = 0; k <= Dim; ++k) {
        if (k == own || held[corners[k]] != 0 || !couples(mesh_, cell, own, k)) continue;
        row.add(corners[k], mixture_.viscosity[cell] * stiffness(mesh_, cell, own, k));
      }
    }
  });
  multigrid_.set_up(matrix_at_set_up_);
}

template <int Dim>
void ViscousStep<Dim>::exchange_state(Archive& archive) {
  archive.value("kick_at_set_up", kick_at_set_up_);
  archive.part("matrix_at_set_up", matrix_at_set_up_);
  if (archive.loading() && matrix_at_set_up_.rows() > 0) multigrid_.set_up(matrix_at_set_up_);
}

template <int Dim>
void ViscousStep<Dim>::apply_multigrid(const Field& residual, Field& result) {
  multigrid_.apply_by_axis(
      mesh_.node_count(), Dim, [&](Index node, int axis) { return residual[node][axis]; },
      [&](Index node, int axis) -> double& { return result[node][axis]; });
  boundaries_.constrain_change(result);
}

template <int Dim>
linear::SolveReport ViscousStep<Dim>::solve(const Field& free_velocity, const Field& previous,
                                            const std::vector<Drag<Dim>>& drags, double kick,
                                            Field& velocity) {
  boundaries_.constrain(velocity);
  for_each(mesh_.node_count(), [&](Index node) { inertia_[node] = mixture_.mass[node] / kick; });
  for (const Drag<Dim>& drag : drags) inertia_[drag.node] += drag.coefficient;
  apply(velocity, load_);
  const double energy = sum_over(mesh_.node_count(), [&](Index node) {
    const double inertia = mixture_.mass[node] / kick;
    load_[node] = inertia * free_velocity[node] - load_[node];
    return inertia * dot(velocity[node], velocity[node]);
  });
  for (const Drag<Dim>& drag : drags) load_[drag.node] += drag.coefficient * drag.velocity;
  add_open_traction(previous, load_);
  boundaries_.constrain_change(load_);

  const bool stiff = find_diagonal() > kStiff;
  if (stiff) set_up_multigrid(kick);
  const linear::SolveReport report = iteration_.solve_from_zero(
      [&](const Field& in, Field& out) {
        apply(in, out);
        boundaries_.constrain_change(out);
      },
      [&](const Field& in, Field& out) {
        if (stiff) return apply_multigrid(in, out);
        for_each(mesh_.node_count(), [&](Index node) { out[node] = (1 / diagonal_[node]) * in[node]; });
      },
      load_, change_, {.absolute = kRounding * std::sqrt(energy), .relative = kTolerance});
  for_each(mesh_.node_count(), [&](Index node) { velocity[node] += change_[node]; });
  return report;
}

template class ViscousStep<2>;
template class ViscousStep<3>;

}  // namespace pfem::fixed_mesh
