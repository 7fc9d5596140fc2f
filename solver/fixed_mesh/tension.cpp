#include "solver/fixed_mesh/tension.h"

#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {
namespace {

constexpr int kSmoothingRounds = 2;  // each way
constexpr double kOwnWeight = 2;     // against 1 for each neighbour
// The mesh shows no drop with a radius below this many cell sizes.
constexpr double kLeastRadius = 1;

}  // namespace

template <int Dim>
Tension<Dim>::Tension(const Mesh<Dim>& mesh, const problem::Problem& problem,
                      const Boundaries<Dim>& boundaries, const Interface<Dim>& interface)
    : mesh_(mesh),
      problem_(problem),
      boundaries_(boundaries),
      interface_(interface),
      slot_(problem.tensions.empty() ? 0 : mesh.points.size(), -1),
      excess_(problem.materials.size()) {}

template <int Dim>
void Tension<Dim>::add_facet(Index cell, MaterialId material) {
  const mesh::Cell<Dim>& nodes = mesh_.cells[cell];
  const Vec<Dim + 1> levels = interface_.levels(cell, material);
  // The facet's corners. In 3D, four of them come in the order of a Z.
  std::array<mesh::Weights<Dim>, 4> corners;
  int count = 0;
  double tension = 0;
  Vec<Dim> inward;
  for (int j = 0; j <= Dim; ++j) {
    inward += levels[j] * mesh_.gradients[cell][j];
    for (int k = 0; k <= Dim && levels[j] > 0; ++k) {
      if (levels[k] > 0) continue;
      corners[count][k] = interface_.crossing(nodes[j], nodes[k]);
      corners[count][j] = 1 - corners[count][k];
      ++count;
      tension += problem_.tension_between(material, interface_.material[nodes[k]]) / 2;
    }
  }
  tension /= count;
  const Vec<Dim> normal = (-1 / norm(inward)) * inward;

  mesh::Weights<Dim> shares;  // the integral of each N
  for (int first = 0; first + Dim <= count; ++first) {
    const auto side = [&](int k) { return mesh_.position(cell, corners[first + k] - corners[first]); };
    double area = norm(side(1));
    if constexpr (Dim == 3) area = norm(cross(side(1), side(2))) / 2;
    for (int k = 0; k < Dim; ++k) shares += (area / Dim) * corners[first + k];
  }
  for (int k = 0; k <= Dim; ++k) {
    const Vec<Dim>& gradient = mesh_.gradients[cell][k];
    Sums& sums = sums_[slot_[nodes[k]]];
    sums.pull += (tension * mesh::total(shares)) * (gradient - dot(gradient, normal) * normal);
    sums.area += shares[k] * normal;
    sums.normal += mesh::total(shares) * normal;
  }
}

// A node's value and those of its neighbours on the same surface. The other face of a thin sheet is another.
template <int Dim>
template <class T>
std::vector<T> Tension<Dim>::neighbourhood_sums(const std::vector<T>& values) const {
  std::vector<T> totals(values.size());
  for_each(Chunks(count_of(nodes_), Chunks::kCostly), [&](Index slot) {
    totals[slot] = kOwnWeight * values[slot];
    for (const Index node : mesh_.nodes_at[nodes_[slot]]) {
      const Index other = slot_[node];
      if (other >= 0 && dot(sums_[slot].normal, sums_[other].normal) > 0) totals[slot] += values[other];
    }
  });
  return totals;
}

// Spreads the pulls and areas, divides them, and averages back with the same weights. That is a symmetric
// filter, which can feed no ripple.
template <int Dim>
std::vector<double> Tension<Dim>::excess_pressures() const {
  const Index count = count_of(nodes_);
  const std::vector<double> weights = neighbourhood_sums(std::vector<double>(count, 1));
  std::vector<Vec<2>> balance(count);
  for (Index slot = 0; slot < count; ++slot) {
    const auto& [pull, area, normal] = sums_[slot];
    balance[slot] = {{dot(pull, normal), std::max(dot(area, normal), 0.0)}};
  }
  for (int round = 0; round < kSmoothingRounds; ++round) {
    for (Index slot = 0; slot < count; ++slot) balance[slot] = (1 / weights[slot]) * balance[slot];
    balance = neighbourhood_sums(balance);
  }
  std::vector<double> pressures(count);
  for (Index slot = 0; slot < count; ++slot)
    pressures[slot] = balance[slot][1] > 0 ? balance[slot][0] / balance[slot][1] : 0;
  for (int round = 0; round < kSmoothingRounds; ++round) {
    pressures = neighbourhood_sums(pressures);
    for (Index slot = 0; slot < count; ++slot) pressures[slot] /= weights[slot];
  }
  return pressures;
}

template <int Dim>
void Tension<Dim>::update() {
  if (problem_.tensions.empty()) return;
  for (const Index node : nodes_) slot_[node] = -1;
  nodes_.clear();
  for (const Index cell : interface_.cut_cells) {
    for (const Index node : mesh_.cells[cell]) {
      if (slot_[node] >= 0) continue;
      slot_[node] = count_of(nodes_);
      nodes_.push_back(node);
    }
  }

  for (Index m = 0; m < count_of(excess_); ++m) {
    const auto material = static_cast<MaterialId>(m);
    sums_.assign(nodes_.size(), {});
    for (const Index cell : interface_.cut_cells) {
      if ((interface_.materials_in(cell) & only(material)) != 0) add_facet(cell, material);
    }
    for (Sums& sums : sums_) {
      if (norm(sums.normal) > 0) sums.normal = (1 / norm(sums.normal)) * sums.normal;
    }
    // The boundary takes the pull across it. What is left turns the interface to a right angle.
    for (const auto& wall : boundaries_.walls) {
      if (const Index slot = slot_[wall.node]; slot >= 0)
        sums_[slot].normal = times(wall.along, sums_[slot].normal);
    }
    for (const auto& opening : boundaries_.openings) {
      if (slot_[opening.node] < 0) continue;
      Vec<Dim>& normal = sums_[slot_[opening.node]].normal;
      normal -= (dot(normal, opening.area) / dot(opening.area, opening.area)) * opening.area;
    }

    excess_[m] = excess_pressures();
  }
}

template <int Dim>
double Tension<Dim>::jump(Index from, Index to) const {
  const MaterialId near = interface_.material[from];
  const MaterialId far = interface_.material[to];
  const double share = interface_.crossing(from, to);
  const auto excess_pressure = [&](MaterialId material) {
    return std::lerp(excess_[material][slot_[from]], excess_[material][slot_[to]], share);
  };
  const double strongest =
      std::ranges::max(problem_.tensions, {}, &problem::SurfaceTension::coefficient).coefficient;
  const double most =
      strongest * (Dim - 1) / (kLeastRadius * std::min(mesh_.node_size[from], mesh_.node_size[to]));
  return std::clamp(excess_pressure(near) - excess_pressure(far), -most, most);
}

template class Tension<2>;
template class Tension<3>;

}  // namespace pfem::fixed_mesh
