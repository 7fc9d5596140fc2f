#include "solver/fixed_mesh/mixture.h"

#include <limits>

#include "solver/materials/viscous.h"
#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {
namespace {

// From this density ratio on, an interface acts as a free surface, and drag hardly slows a drop within a
// step.
constexpr double kFarDenser = 15;
constexpr double kCoveredWeight = 1e-3;

}  // namespace

template <int Dim>
Mixture<Dim>::Mixture(const Mesh<Dim>& mesh, const problem::Problem& problem, const Interface<Dim>& interface)
    : mass(mesh.points.size()),
      viscosity(mesh.cells.size()),
      has_inertia(problem.numerics.inertia),
      mesh_(mesh),
      materials_(problem.materials),
      interface_(interface),
      smagorinsky_(problem.numerics.smagorinsky),
      creep_rate_(materials::creep_rate(problem.schedule)),
      spray_(mesh.cells.size()) {
  for (Index m = 0; m < count_of(materials_); ++m) {
    density_[m] = materials_[m].density;
    tracer_density_[0][m] = static_cast<float>(density_[m]);
    tracer_density_[1][m] = static_cast<float>(kCoveredWeight * density_[m]);
    for (Index other = 0; other < count_of(materials_) && problem.solves_flow(); ++other) {
      if (materials_[other].density >= kFarDenser * density_[m]) far_denser_[m] |= only(other);
    }
  }
  for (const auto& [pair, tension] : problem.tensions) {
    capillarity = std::max(capillarity, tension / (density_[pair[0]] + density_[pair[1]]));
  }
  if (smagorinsky_ > 0 || !std::ranges::all_of(materials_, &problem::Material::is_newtonian)) {
    shear_rate_.resize(mesh.cells.size());
  }
}

template <int Dim>
double Mixture<Dim>::viscosity_of(MaterialId material, Index cell) const {
  const problem::Material& law = materials_[material];
  if (law.is_newtonian()) return law.viscosity;
  return materials::viscosity_at(law, std::max(shear_rate_[cell], creep_rate_));
}

// A cut cell's shear is mostly the slip between its fluids, which stirs only the lighter.
template <int Dim>
double Mixture<Dim>::eddy_viscosity(Index cell) const {
  if (smagorinsky_ == 0) return 0;
  const auto density = [&](Index node) { return density_at(node); };
  return density(std::ranges::min(mesh_.cells[cell], {}, density)) * eddy_diffusivity(cell);
}

template <int Dim>
void Mixture<Dim>::shear(const std::vector<Vec<Dim>>& velocity) {
  if (!depends_on_shear()) return;
  for_each(mesh_.cell_count(),
           [&](Index cell) { shear_rate_[cell] = materials::shear_rate(mesh_.gradient(velocity, cell)); });
  update();
}

template <int Dim>
void Mixture<Dim>::update() {
  for_each(mesh_.node_count(), [&](Index node) { mass[node] = density_at(node) * mesh_.node_volume[node]; });
  for_each(mesh_.cell_count(), [&](Index cell) {
    viscosity[cell] = viscosity_of(interface_.material[mesh_.cells[cell][0]], cell) + eddy_viscosity(cell);
  });
  if (far_denser_ != decltype(far_denser_){}) {
    for_each(mesh_.cell_count(), [&](Index cell) {
      MaterialSet spray = std::numeric_limits<MaterialSet>::max();
      for (const Index node : mesh_.cells[cell]) spray &= far_denser_[interface_.material[node]];
      spray_[cell] = spray;
    });
  }

  const std::vector<Index>& cut = interface_.cut_cells;
  std::vector<mesh::Weights<Dim>> density_shares(cut.size());
  for_each(Chunks(count_of(cut), Chunks::kCostly), [&](Index i) {
    double arithmetic = 0;
    double fluidity = 0;
    double lightest = std::numeric_limits<double>::infinity();
    double heaviest = 0;
    for_materials(interface_.materials_in(cut[i]), [&](MaterialId m) {
      const mesh::Weights<Dim> shares = interface_.shares(cut[i], m);
      density_shares[i] += density_[m] * shares;
      const double own = viscosity_of(m, cut[i]);
      arithmetic += mesh::total(shares) * own;
      fluidity += mesh::total(shares) / std::max(own, std::numeric_limits<double>::min());
      lightest = std::min(lightest, density_[m]);
      heaviest = std::max(heaviest, density_[m]);
    });
    // The harmonic mean is exact for shear along the interface. But where one fluid is far denser, all nodes
    // of the cell carry its velocity, and then the arithmetic mean is the right one.
    const double likeness = lightest / heaviest;
    viscosity[cut[i]] =
        std::pow(fluidity, -likeness) * std::pow(arithmetic, 1 - likeness) + eddy_viscosity(cut[i]);
  });
  for (Index i = 0; i < count_of(cut); ++i) {
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh_.cells[cut[i]][k];
      mass[node] += mesh_.cell_volume[cut[i]] * (density_shares[i][k] - density_at(node) / (Dim + 1));
    }
  }
}

template class Mixture<2>;
template class Mixture<3>;

}  // namespace pfem::fixed_mesh
