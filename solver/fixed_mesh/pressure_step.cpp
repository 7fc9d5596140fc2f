#include "solver/fixed_mesh/pressure_step.h"

#include "solver/fixed_mesh/laplacian.h"

namespace pfem::fixed_mesh {
namespace {

// Each side of a cut edge has the inertia of at least this share of it. Tiny cuts would wreck the
// conditioning.
constexpr double kLeastCut = 0.05;
// The error that a solve may leave in the velocity, by kinetic energy: relative to the flow, and relative to
// one step of free fall, which matters when nothing moves.
constexpr double kFlowTolerance = 1e-4;
constexpr double kFallTolerance = 1e-6;

}  // namespace

template <int Dim>
PressureStep<Dim>::PressureStep(const Mesh<Dim>& mesh, const problem::Problem& problem,
                                const linear::SparseMatrix& laplacian, const Boundaries<Dim>& boundaries,
                                const Interface<Dim>& interface, const Mixture<Dim>& mixture)
    : outflow(boundaries.openings.size()),
      mesh_(mesh),
      laplacian_(laplacian),
      boundaries_(boundaries),
      interface_(interface),
      mixture_(mixture),
      matrix_(laplacian),
      load_(mesh.points.size()),
      means_(mesh, boundaries) {
  std::vector<Index> part;
  const Index parts = mesh.label_parts(part);
  const auto height = [&](Index node) { return problem.up * mesh.points[node][problem.vertical_axis]; };
  anchors_.assign(parts, -1);
  for (Index node = 0; node < mesh.node_count(); ++node) {
    Index& top = anchors_[part[node]];
    if (top < 0 || height(node) > height(top)) top = node;
  }
  for (const auto& opening : boundaries.openings) anchors_[part[opening.node]] = -1;
  std::erase(anchors_, -1);
  if (parts == 1 && !anchors_.empty()) {
    const double top = height(anchors_[0]) - 1e-6 * mesh.node_size[anchors_[0]];
    top_nodes_ = select(mesh.node_count(), [&](Index node) { return height(node) > top; });
  }
}

template <int Dim>
typename PressureStep<Dim>::EdgeDensity PressureStep<Dim>::edge_density(Index from, Index to) const {
  const double near = mixture_.density_at(from);
  const double far = mixture_.density_at(to);
  if (near == far) return {near, near};
  const double share = interface_.crossing(from, to);
  return {far + share * (near - far), far + std::clamp(share, kLeastCut, 1 - kLeastCut) * (near - far)};
}

// The rise in pressure along an edge that would hold its fluid at rest.
template <int Dim>
double PressureStep<Dim>::push(Index from, Index to, const Loads<Dim>& loads) const {
  double rise = edge_density(from, to).weight * dot(loads.gravity, mesh_.apart(from, to));
  if (!loads.lightness.empty()) rise *= 1 - (loads.lightness[from] + loads.lightness[to]) / 2;
  if (loads.tension != nullptr && interface_.material[from] != interface_.material[to]) {
    rise -= loads.tension->jump(from, to);
  }
  return rise;
}

// Obtuse angles can give an edge a negative weight, and a cut makes an edge conduct better than the heavy
// fluid. What a heavy node's negative edges gain so must not outweigh what its others gain, or the matrix may
// cease to be positive definite. Returns the share of their gain that they may keep: nearly always all.
template <int Dim>
double PressureStep<Dim>::safe_share(Index node) const {
  constexpr double kMargin = 0.8;
  double positive = 0;
  double negative = 0;
  for (Index k = laplacian_.start[node] + 1; k < laplacian_.start[node + 1]; ++k) {
    if (mixture_.density_at(laplacian_.column[k]) >= mixture_.density_at(node)) continue;
    const double gain = 1 / edge_density(node, laplacian_.column[k]).inertia - 1 / mixture_.density_at(node);
    (laplacian_.value[k] < 0 ? positive : negative) += std::abs(laplacian_.value[k]) * gain;
  }
  return negative <= kMargin * positive ? 1 : kMargin * positive / negative;
}

// 1 / rho_ij, for an entry of the Laplacian.
template <int Dim>
double PressureStep<Dim>::conductance(Index node, Index entry) const {
  const Index other = laplacian_.column[entry];
  const double full = 1 / edge_density(node, other).inertia;
  if (laplacian_.value[entry] <= 0 || mixture_.density_at(node) == mixture_.density_at(other)) return full;
  const Index heavy = mixture_.density_at(node) > mixture_.density_at(other) ? node : other;
  return std::lerp(1 / mixture_.density_at(heavy), full, safe_share(heavy));
}

// Row i: sum_j (w_ij / rho_ij) (p_i - p_j + push_ij), with w the Laplacian's edge weights.
template <int Dim>
void PressureStep<Dim>::assemble(const Loads<Dim>& loads) {
  for_each(mesh_.node_count(), [&](Index node) {
    double diagonal = 0;
    double load = 0;
    for (Index k = matrix_.start[node] + 1; k < matrix_.start[node + 1]; ++k) {
      const Index other = matrix_.column[k];
      const double coupling = laplacian_.value[k] * conductance(node, k);
      matrix_.value[k] = coupling;
      diagonal -= coupling;
      load += coupling * push(node, other, loads);
    }
    matrix_.value[matrix_.start[node]] = diagonal;
    load_[node] = load;
  });
}

// Where a cut cell adds a negative weight to an edge of its lighter fluid, that part takes the cell's
// greatest density. This too keeps the matrix positive definite.
template <int Dim>
void PressureStep<Dim>::limit_obtuse_cells(const Loads<Dim>& loads) {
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
        const double entry = stiffness(mesh_, cut[i], j, k);
        if (entry <= 0 || !couples(mesh_, cut[i], j, k)) continue;
        if (std::max(mixture_.density_at(nodes[j]), mixture_.density_at(nodes[k])) == densest) continue;
        const double full = conductance(nodes[j], laplacian_.find(nodes[j], nodes[k]));
        out.push_back({nodes[j], nodes[k], entry * (full - 1 / densest)});
      }
    }
  });
  for (const auto& [a, b, excess] : excesses) {
    for (const auto& [from, to] : {std::pair(a, b), std::pair(b, a)}) {
      matrix_.value[matrix_.find(from, to)] -= excess;
      matrix_.value[matrix_.start[from]] += excess;
      load_[from] -= excess * push(from, to, loads);
    }
  }
}

template <int Dim>
void PressureStep<Dim>::fix_pressures(std::vector<double>& pressure) {
  open_rows_.clear();
  for (Index i = 0; i < count_of(outflow); ++i) {
    const Index node = boundaries_.openings[i].node;
    outflow[i] = load_[node];
    open_rows_.insert(open_rows_.end(), matrix_.value.begin() + matrix_.start[node],
                      matrix_.value.begin() + matrix_.start[node + 1]);
  }
  for (const auto& opening : boundaries_.openings) {
    const Index node = opening.node;
    for (Index k = matrix_.start[node] + 1; k < matrix_.start[node + 1]; ++k) {
      const Index other = matrix_.column[k];
      load_[other] -= matrix_.value[k] * opening.pressure;
      matrix_.value[k] = matrix_.value[matrix_.find(other, node)] = 0;
    }
  }
  for (const auto& opening : boundaries_.openings) {
    pressure[opening.node] = opening.pressure;
    load_[opening.node] = matrix_.diagonal(opening.node) * opening.pressure;
  }
  // The loads of a closed part sum to zero, so a spring to the first guess holds its anchor exactly there.
  for (const Index node : anchors_) {
    load_[node] += matrix_.diagonal(node) * pressure[node];
    matrix_.value[matrix_.start[node]] *= 2;
  }
}

// Each cell's drive goes to its nodes weighted by inertia, as the tracers' velocity does. In a cut cell it is
// the least-squares fit to the edges, again by inertia, so it is the heavy fluid's.
template <int Dim>
void PressureStep<Dim>::find_drive(const std::vector<double>& pressure, const Loads<Dim>& loads,
                                   std::vector<Vec<Dim>>& drive) {
  mesh_.scatter([&](Index cell) {
    const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
    const auto corners = mesh_.corners(cell);
    double density = 0;
    Vec<Dim> force;
    Vec<Dim> centre;
    if (!interface_.is_cut(cell)) {
      density = mixture_.density_at(nodes[0]);
      force = density * loads.gravity;
      for (int k = 1; k <= Dim; ++k) {
        force -= (pressure[nodes[k]] - pressure[nodes[0]]) * mesh_.gradients[cell][k];
      }
      // The mean of the field that has the edges' buoyancy along each edge (Whitney's).
      for (int j = 0; j < Dim && !loads.lightness.empty(); ++j) {
        for (int k = j + 1; k <= Dim; ++k) {
          const double lift = density * (loads.lightness[nodes[j]] + loads.lightness[nodes[k]]) / 2 *
                              dot(loads.gravity, corners[k] - corners[j]);
          force -= (lift / (Dim + 1)) * (mesh_.gradients[cell][k] - mesh_.gradients[cell][j]);
        }
      }
    } else {
      Mat<Dim> spread;
      for (int j = 0; j < Dim; ++j) {
        for (int k = j + 1; k <= Dim; ++k) {
          const Vec<Dim> edge = corners[k] - corners[j];
          const Vec<Dim> scaled = (1 / dot(edge, edge)) * edge;
          const EdgeDensity along = edge_density(nodes[j], nodes[k]);
          spread += outer(along.inertia * scaled, edge);
          force += (push(nodes[j], nodes[k], loads) - (pressure[nodes[k]] - pressure[nodes[j]])) * scaled;
          density += along.inertia * (2.0 / (Dim * (Dim + 1)));
        }
      }
      force = density * times(inverse_transposed(spread), force);
    }
    const double volume = mesh_.cell_volume[cell];
    for (const Vec<Dim>& corner : corners) centre += (1.0 / (Dim + 1)) * corner;
    for (int k = 0; k <= Dim; ++k) {
      auto& sums = means_[nodes[k]];
      sums.weight += static_cast<float>(volume * density);
      sums.value += convert<Vecf<Dim>>(volume * force);
      sums.offset += convert<Vecf<Dim>>((volume * density) * (centre - corners[k]));
    }
  });
  means_.resolve(drive);
}

template <int Dim>
linear::SolveReport PressureStep<Dim>::solve(const std::vector<Vec<Dim>>& velocity, const Loads<Dim>& loads,
                                             double kick, std::vector<double>& pressure,
                                             std::vector<Vec<Dim>>& drive) {
  assemble(loads);
  limit_obtuse_cells(loads);
  // The integral of grad N . u / kick. Walls let nothing through, so they add no term.
  mesh_.scatter([&](Index cell) {
    Vec<Dim> sum;
    for (const Index node : mesh_.cells[cell]) sum += velocity[node];
    const Vec<Dim> flow = (mesh_.cell_volume[cell] / (kick * (Dim + 1))) * sum;
    for (int k = 0; k <= Dim; ++k) load_[mesh_.cells[cell][k]] += dot(mesh_.gradients[cell][k], flow);
  });
  for (const Inflow& inflow : loads.inflows) load_[inflow.node] += inflow.rate / kick;
  fix_pressures(pressure);

  const double allowed = sum_over(mesh_.node_count(), [&](Index node) {
    return mixture_.mass[node] * (square(kFlowTolerance / kick) * dot(velocity[node], velocity[node]) +
                                  square(kFallTolerance) * dot(loads.gravity, loads.gravity));
  });
  const linear::SolveReport report =
      solver_.solve(matrix_, load_, pressure, {.absolute = std::sqrt(allowed), .relative = 1e-8});

  for (Index i = 0, entry = 0; i < count_of(outflow); ++i) {
    const Index node = boundaries_.openings[i].node;
    for (Index k = matrix_.start[node]; k < matrix_.start[node + 1]; ++k) {
      outflow[i] -= open_rows_[entry++] * pressure[matrix_.column[k]];
    }
    outflow[i] *= kick;
  }
  if (!top_nodes_.empty()) {
    double top = 0;
    for (const Index node : top_nodes_) top += pressure[node] / count_of(top_nodes_);
    for_each(mesh_.node_count(), [&](Index node) { pressure[node] -= top; });
  }
  find_drive(pressure, loads, drive);
  return report;
}

template class PressureStep<2>;
template class PressureStep<3>;

}  // namespace pfem::fixed_mesh
