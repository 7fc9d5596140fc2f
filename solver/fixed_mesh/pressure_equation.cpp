#include "solver/fixed_mesh/pressure_equation.h"

namespace pfem::fixed_mesh {
namespace {

// Each side of a cut edge has the inertia of at least this share of it. Tiny cuts would wreck the
// conditioning.
constexpr double kLeastCut = 0.05;

}  // namespace

template <int Dim>
PressureEquation<Dim>::PressureEquation(const Mesh<Dim>& mesh, const linear::SparseMatrix& laplacian,
                                        const Boundaries<Dim>& boundaries, const Interface<Dim>& interface,
                                        const Mixture<Dim>& mixture)
    : matrix(laplacian),
      load(mesh.points.size()),
      mesh_(mesh),
      laplacian_(&laplacian),
      interface_(interface),
      mixture_(mixture),
      means_(mesh, boundaries) {}

template <int Dim>
void PressureEquation<Dim>::weigh(const WeightedLaplacian<Dim>& filler, const std::vector<double>& weights) {
  if (weights_ == nullptr) weighted_ = *laplacian_;
  filler.fill(weights, weighted_);
  laplacian_ = &weighted_;
  weights_ = &weights;
}

template <int Dim>
typename PressureEquation<Dim>::EdgeDensity PressureEquation<Dim>::edge_density(Index from, Index to) const {
  const double near = mixture_.density_at(from);
  const double far = mixture_.density_at(to);
  if (near == far) return {near, near};
  const double share = interface_.crossing(from, to);
  return {far + share * (near - far), far + std::clamp(share, kLeastCut, 1 - kLeastCut) * (near - far)};
}

// The work of gravity along an edge, less buoyancy, in J/kg.
template <int Dim>
double PressureEquation<Dim>::fall(Index from, Index to, const Loads<Dim>& loads) const {
  const double work = dot(loads.gravity, mesh_.apart(from, to));
  return loads.lightness.empty() ? work : work * (1 - (loads.lightness[from] + loads.lightness[to]) / 2);
}

// The rise in pressure along an edge that would hold its fluid at rest.
template <int Dim>
double PressureEquation<Dim>::push(Index from, Index to, const Loads<Dim>& loads) const {
  double rise = edge_density(from, to).weight * fall(from, to, loads);
  if (loads.tension != nullptr && interface_.material[from] != interface_.material[to]) {
    rise -= loads.tension->jump(from, to);
  }
  return rise;
}

// Obtuse angles can give an edge a negative weight, and a cut makes an edge conduct better than the heavy
// fluid. What a heavy node's negative edges gain so must not outweigh what its others gain, or the matrix may
// cease to be positive definite. Returns the share of their gain that they may keep: nearly always all.
template <int Dim>
double PressureEquation<Dim>::safe_share(Index node) const {
  constexpr double kMargin = 0.8;
  double positive = 0;
  double negative = 0;
  for (Index k = laplacian_->start[node] + 1; k < laplacian_->start[node + 1]; ++k) {
    if (mixture_.density_at(laplacian_->column[k]) >= mixture_.density_at(node)) continue;
    const double gain = 1 / edge_density(node, laplacian_->column[k]).inertia - 1 / mixture_.density_at(node);
    (laplacian_->value[k] < 0 ? positive : negative) += std::abs(laplacian_->value[k]) * gain;
  }
  return negative <= kMargin * positive ? 1 : kMargin * positive / negative;
}

// 1 / rho_ij, for an entry of the Laplacian.
template <int Dim>
double PressureEquation<Dim>::conductance(Index node, Index entry) const {
  const Index other = laplacian_->column[entry];
  const double full = 1 / edge_density(node, other).inertia;
  if (laplacian_->value[entry] <= 0 || mixture_.density_at(node) == mixture_.density_at(other)) return full;
  const Index heavy = mixture_.density_at(node) > mixture_.density_at(other) ? node : other;
  return std::lerp(1 / mixture_.density_at(heavy), full, safe_share(heavy));
}

// Row i: sum_j (w_ij / rho_ij) (p_i - p_j + push_ij), with w the Laplacian's edge weights.
template <int Dim>
void PressureEquation<Dim>::assemble_row(Index node, const Loads<Dim>& loads) {
  double diagonal = 0;
  double pushes = 0;
  for (Index k = matrix.start[node] + 1; k < matrix.start[node + 1]; ++k) {
    const Index other = matrix.column[k];
    const double coupling = laplacian_->value[k] * conductance(node, k);
    matrix.value[k] = coupling;
    diagonal -= coupling;
    pushes += coupling * push(node, other, loads);
  }
  matrix.value[matrix.start[node]] = diagonal;
  load[node] = pushes;
}

template <int Dim>
void PressureEquation<Dim>::assemble(const Loads<Dim>& loads) {
  for_each(mesh_.node_count(), [&](Index node) {
    // Within one fluid, the density cancels from the pushes.
    const double per_density = 1 / mixture_.density_at(node);
    double diagonal = 0;
    double pushes = 0;
    for (Index k = matrix.start[node] + 1, end = matrix.start[node + 1]; k < end; ++k) {
      const Index other = matrix.column[k];
      if (interface_.material[other] != interface_.material[node]) [[unlikely]]
        return assemble_row(node, loads);
      const double weight = laplacian_->value[k];
      matrix.value[k] = weight * per_density;
      diagonal -= weight * per_density;
      pushes += weight * fall(node, other, loads);
    }
    matrix.value[matrix.start[node]] = diagonal;
    load[node] = pushes;
  });
  limit_obtuse_cells(loads);
}

// Where a cut cell adds a negative weight to an edge of its lighter fluid, that part takes the cell's
// greatest density. This too keeps the matrix positive definite.
template <int Dim>
void PressureEquation<Dim>::limit_obtuse_cells(const Loads<Dim>& loads) {
  const std::vector<Index>& cut = interface_.cut_cells;
  struct Excess {
    Index from, to;
    double coupling;
  };
  const auto excesses = collect<Excess>(Chunks(count_of(cut), Chunks::kCostly), [&](Index i, auto& out) {
    const mesh::Cell<Dim>& nodes = mesh_.cells[cut[i]];
    double densest = 0;
    for (const Index node : nodes) densest = std::max(densest, mixture_.density_at(node));
    for (int j = 0; j < Dim; ++j) {
      for (int k = j + 1; k <= Dim; ++k) {
        const double entry = (weights_ != nullptr ? (*weights_)[cut[i]] : 1) * stiffness(mesh_, cut[i], j, k);
        if (entry <= 0 || !couples(mesh_, cut[i], j, k)) continue;
        if (std::max(mixture_.density_at(nodes[j]), mixture_.density_at(nodes[k])) == densest) continue;
        const double full = conductance(nodes[j], laplacian_->find(nodes[j], nodes[k]));
        out.push_back({nodes[j], nodes[k], entry * (full - 1 / densest)});
      }
    }
  });
  for (const auto& [a, b, excess] : excesses) {
    for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
      matrix.value[matrix.find(from, to)] -= excess;
      matrix.value[matrix.start[from]] += excess;
      load[from] -= excess * push(from, to, loads);
    }
  }
}

template <int Dim>
typename PressureEquation<Dim>::CellForce PressureEquation<Dim>::force_in(Index cell,
                                                                          const Vec<Dim>& gradient,
                                                                          const Loads<Dim>& loads,
                                                                          double resistance) const {
  if (interface_.is_cut(cell)) [[unlikely]]
    return force_in_cut(cell, gradient, loads, resistance);
  const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
  const double density = mixture_.density_at(nodes[0]);
  Vec<Dim> force = density * loads.gravity - gradient;
  if (loads.lightness.empty()) return {force, density};
  // The mean of the field that has the edges' buoyancy along each edge (Whitney's).
  for (int j = 0; j < Dim; ++j) {
    for (int k = j + 1; k <= Dim; ++k) {
      const double lift = density * (loads.lightness[nodes[j]] + loads.lightness[nodes[k]]) / 2 *
                          dot(loads.gravity, mesh_.apart(nodes[j], nodes[k]));
      force -= (lift / (Dim + 1)) * (mesh_.gradients[cell][k] - mesh_.gradients[cell][j]);
    }
  }
  return {force, density};
}

// The least-squares fit to the edges, by inertia, so it is the heavy fluid's drive.
template <int Dim>
typename PressureEquation<Dim>::CellForce PressureEquation<Dim>::force_in_cut(Index cell, Vec<Dim> gradient,
                                                                              const Loads<Dim>& loads,
                                                                              double resistance) const {
  const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
  double density = 0;
  Vec<Dim> force;
  Mat<Dim> spread;
  for (int j = 0; j < Dim; ++j) {
    for (int k = j + 1; k <= Dim; ++k) {
      const Vec<Dim> edge = mesh_.apart(nodes[j], nodes[k]);
      const Vec<Dim> scaled = (1 / dot(edge, edge)) * edge;
      const double inertia = edge_density(nodes[j], nodes[k]).inertia;
      spread += outer((inertia + resistance) * scaled, edge);
      force += (push(nodes[j], nodes[k], loads) - dot(gradient, edge)) * scaled;
      density += inertia * (2.0 / (Dim * (Dim + 1)));
    }
  }
  return {(density + resistance) * times(inverse_transposed(spread), force), density};
}

// Each cell's drive goes to its nodes weighted by inertia, as the tracers' velocity does.
template <int Dim>
void PressureEquation<Dim>::find_drive(const std::vector<double>& pressure, const Loads<Dim>& loads,
                                       std::vector<Vec<Dim>>& drive) {
  mesh_.scatter([&](Index cell) {
    const mesh::Cell<Dim> nodes = mesh_.cells[cell];
    const auto [force, density] = force_in(cell, mesh_.gradient(pressure, cell), loads);
    const double volume = mesh_.cell_volume[cell] * interface_.open.share(cell);
    const auto mass = static_cast<float>(volume * density);
    const Quad value = to_quad(volume * force) + mass * kSpareOne;
    std::array<Quad, Dim + 1> corners{};
    Quad centre{};
    for (int k = 1; k <= Dim; ++k) {
      corners[k] = mass * to_quad(mesh_.apart(nodes[0], nodes[k]));
      centre += (1.0F / (Dim + 1)) * corners[k];
    }
    for (int k = 0; k <= Dim; ++k) {
      auto& sums = means_[nodes[k]];
      sums.value += value;
      sums.offset += centre - corners[k];
    }
  });
  means_.resolve(drive);
}

template class PressureEquation<2>;
template class PressureEquation<3>;

}  // namespace pfem::fixed_mesh
