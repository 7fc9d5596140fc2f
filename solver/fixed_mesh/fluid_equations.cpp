#include "solver/fixed_mesh/fluid_equations.h"

#include "solver/materials/viscous.h"

namespace pfem::fixed_mesh {
namespace {

// A cell's own velocity meets the resistance kViscousResistance mu / h^2, nearly as a bubble function would,
// with
// 80. Much less lets the pressure drive a false flow through boundary layers.
constexpr double kViscousResistance = 48;

}  // namespace

template <int Dim>
FluidEquations<Dim>::FluidEquations(const Mesh<Dim>& mesh, const linear::SparseMatrix& laplacian,
                                    const Boundaries<Dim>& boundaries, const Interface<Dim>& interface,
                                    const Mixture<Dim>& mixture)
    : filler(mesh, laplacian),
      load(mesh.points.size()),
      mass(load.size()),
      inertia(load.size()),
      viscous_diagonal(load.size()),
      density(mesh.cells.size()),
      open_viscosity(density.size()),
      mesh_(mesh),
      boundaries_(boundaries),
      interface_(interface),
      mixture_(mixture),
      equation_(mesh, laplacian, boundaries, interface, mixture),
      flow_weight_(density.size()),
      nodal_share_(density.size()) {}

// As a density, in kg/m^3.
template <int Dim>
double FluidEquations<Dim>::resistance(Index cell) const {
  return kViscousResistance * mixture_.viscosity[cell] * kick / square(mesh_.cell_size[cell]);
}

template <int Dim>
void FluidEquations<Dim>::prepare(const Field& free_velocity, const Loads<Dim>& loads,
                                  const std::vector<Drag<Dim>>& drags, double step_kick) {
  kick = step_kick;
  const double inertial = mixture_.has_inertia ? 1 : 0;
  // Without inertia, all edges of a cut cell count alike.
  constexpr double kBeyondAnyDensity = 1e15;
  const auto force_in = [&](Index cell, const Vec<Dim>& gradient, const Loads<Dim>& acting) {
    return equation_.force_in(cell, gradient, acting, resistance(cell) + (1 - inertial) * kBeyondAnyDensity);
  };
  for_each(mesh_.node_count(), [&](Index node) {
    load[node] = {};
    mass[node] = viscous_diagonal[node] = 0;
  });
  mesh_.scatter([&](Index cell) {
    const auto [weight, cell_density] = force_in(cell, {}, loads);
    const double mobility = cell_density / (inertial * cell_density + resistance(cell));
    const mesh::Weights<Dim> volumes = mesh_.cell_volume[cell] * interface_.open.shares(cell);
    density[cell] = cell_density;
    open_viscosity[cell] = interface_.open.share(cell) * mixture_.viscosity[cell];
    flow_weight_[cell] = interface_.open.share(cell) * mobility;
    nodal_share_[cell] = 1 - inertial * mobility;
    const Vec<Dim> free_flow = (inertial * mobility) * mesh_.interpolate(free_velocity, cell, volumes);
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh_.cells[cell][k];
      load[node] += {volumes[k] * weight, dot(mesh_.gradients[cell][k], free_flow)};
      mass[node] += volumes[k] * cell_density;
      viscous_diagonal[node] += open_viscosity[cell] * stiffness(mesh_, cell, k, k);
    }
  });
  equation_.weigh(filler, flow_weight_);
  equation_.assemble(loads);
  for_each(mesh_.node_count(), [&](Index node) {
    inertia[node] = inertial * mass[node] / kick;
    load[node] += {inertia[node] * free_velocity[node], kick * equation_.load[node]};
  });
  for (const Inflow& inflow : loads.inflows) load[inflow.node].pressure += inflow.rate;
  for (const Drag<Dim>& drag : drags) {
    const double coefficient = interface_.open.node_share(drag.node) * drag.coefficient;
    inertia[drag.node] += coefficient;
    load[drag.node].velocity += coefficient * drag.velocity;
  }

  distortions_.resize(interface_.cut_cells.size());
  for_each(Chunks(count_of(distortions_), Chunks::kCostly), [&](Index i) {
    Mat<Dim> columns;
    for (int axis = 0; axis < Dim; ++axis)
      columns[axis] = force_in(interface_.cut_cells[i], -1 * identity<Dim>()[axis], {}).force;
    distortions_[i] = transposed(columns) - identity<Dim>();
  });
}

template <int Dim>
Vec<Dim> FluidEquations<Dim>::pressure_gradient(State state, Index cell) const {
  const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
  Vec<Dim> sum;
  for (int k = 1; k <= Dim; ++k)
    sum += (state[nodes[k]].pressure - state[nodes[0]].pressure) * mesh_.gradients[cell][k];
  return sum;
}

template <int Dim>
Mat<Dim> FluidEquations<Dim>::velocity_gradient(State state, Index cell) const {
  const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
  Mat<Dim> sum;
  for (int k = 1; k <= Dim; ++k)
    sum += outer(state[nodes[k]].velocity - state[nodes[0]].velocity, mesh_.gradients[cell][k]);
  return sum;
}

template <int Dim>
void FluidEquations<Dim>::add_cut_pressure_terms(State state, double factor, Rows rows) const {
  for (Index i = 0; i < count_of(distortions_); ++i) {
    const Index cell = interface_.cut_cells[i];
    const Vec<Dim> force =
        (factor * mesh_.cell_volume[cell]) * times(distortions_[i], pressure_gradient(state, cell));
    const mesh::Weights<Dim> shares = interface_.open.shares(cell);
    for (int k = 0; k <= Dim; ++k) rows[mesh_.cells[cell][k]].velocity += shares[k] * force;
  }
}

template <int Dim>
void FluidEquations<Dim>::add_pressure_terms(State state, double factor, Rows rows) const {
  mesh_.scatter([&](Index cell) {
    const Vec<Dim> force = (factor * mesh_.cell_volume[cell]) * pressure_gradient(state, cell);
    const mesh::Weights<Dim> shares = interface_.open.shares(cell);
    for (int k = 0; k <= Dim; ++k) rows[mesh_.cells[cell][k]].velocity += shares[k] * force;
  });
  add_cut_pressure_terms(state, factor, rows);
}

template <int Dim>
void FluidEquations<Dim>::add_open_traction(State state, Rows rows) const {
  for (const Index index : boundaries_.open_faces) {
    const mesh::BoundaryFace& face = mesh_.boundary[index];
    const Vec<Dim> traction =
        materials::open_traction(velocity_gradient(state, face.cell), mesh_.area_vector(face));
    for (const Index node : mesh_.face_nodes(face.cell, face.side))
      rows[node].velocity -= (open_viscosity[face.cell] / Dim) * traction;
  }
}

template <int Dim>
void FluidEquations<Dim>::apply(State state, Rows rows) const {
  const linear::SparseMatrix& matrix = equation_.matrix;
  for_each(mesh_.node_count(), [&](Index node) {
    double spreading = 0;
    for (Index k = matrix.start[node] + 1; k < matrix.start[node + 1]; ++k) {
      spreading += matrix.value[k] * (state[matrix.column[k]].pressure - state[node].pressure);
    }
    rows[node] = {inertia[node] * state[node].velocity, kick * spreading};
  });
  mesh_.scatter([&](Index cell) {
    const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
    const mesh::Weights<Dim> volumes = mesh_.cell_volume[cell] * interface_.open.shares(cell);
    const Mat<Dim> stress = (open_viscosity[cell] * mesh_.cell_volume[cell]) *
                            materials::shearing(velocity_gradient(state, cell));
    const Vec<Dim> slope = pressure_gradient(state, cell);
    Vec<Dim> flow;
    for (int k = 0; k <= Dim; ++k) flow += (nodal_share_[cell] * volumes[k]) * state[nodes[k]].velocity;
    for (int k = 0; k <= Dim; ++k) {
      const Vec<Dim>& gradient = mesh_.gradients[cell][k];
      rows[nodes[k]] += {times(stress, gradient) + volumes[k] * slope, -dot(gradient, flow)};
    }
  });
  add_cut_pressure_terms(state, 1, rows);
  add_open_traction(state, rows);
}

template <int Dim>
void FluidEquations<Dim>::refine_drive(const std::vector<double>& pressure, const Loads<Dim>& loads,
                                       Field& drive, Field& velocity) {
  equation_.find_drive(pressure, loads, drive);
  if (!mixture_.has_inertia) return;
  // A node's drive draws on its neighbours', and theirs is no acceleration if viscosity holds them.
  const auto inertial_share = [&](Index node) {
    return mass[node] / (kick * (inertia[node] + viscous_diagonal[node]));
  };
  gain_.resize(mass.size());
  for_each(mesh_.node_count(), [&](Index node) {
    double least = inertial_share(node);
    for (const Index other : mesh_.nodes_at[node]) least = std::min(least, inertial_share(other));
    gain_[node] = kick * least * inertial_share(node);
    velocity[node] += gain_[node] * drive[node];
  });
  mesh_.scatter([&](Index cell) {
    const Vec<Dim> force =
        mesh_.cell_volume[cell] *
        equation_.force_in(cell, mesh_.gradient(pressure, cell), loads, resistance(cell)).force;
    const mesh::Weights<Dim> shares = interface_.open.shares(cell);
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh_.cells[cell][k];
      velocity[node] -= (gain_[node] * shares[k] / mass[node]) * force;
    }
  });
}

template class FluidEquations<2>;
template class FluidEquations<3>;

}  // namespace pfem::fixed_mesh
