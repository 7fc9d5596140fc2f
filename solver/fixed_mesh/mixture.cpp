#include "solver/fixed_mesh/mixture.h"

#include <limits>

#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {
namespace {

// From this density ratio on, an interface acts as a free surface, and drag hardly slows a drop within a
// step.
constexpr double kFarDenser = 15;

}  // namespace

template <int Dim>
Mixture<Dim>::Mixture(const Mesh<Dim>& mesh, const std::vector<problem::Material>& materials,
                      const Interface<Dim>& interface)
    : mass(mesh.points.size()),
      viscosity(mesh.cells.size()),
      mesh_(mesh),
      materials_(materials),
      interface_(interface) {
  for (Index m = 0; m < count_of(materials); ++m) {
    density_[m] = materials[m].density;
    tracer_density_[m] = static_cast<float>(density_[m]);
    for (Index other = 0; other < count_of(materials); ++other) {
      if (materials[other].density >= kFarDenser * density_[m]) far_denser_[m] |= only(other);
    }
  }
}

template <int Dim>
void Mixture<Dim>::update() {
  for_each(mesh_.node_count(), [&](Index node) { mass[node] = density_at(node) * mesh_.node_volume[node]; });
  for_each(mesh_.cell_count(), [&](Index cell) {
    viscosity[cell] = materials_[interface_.material[mesh_.cells[cell][0]]].viscosity;
  });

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
      arithmetic += mesh::total(shares) * materials_[m].viscosity;
      fluidity += mesh::total(shares) / std::max(materials_[m].viscosity, std::numeric_limits<double>::min());
      lightest = std::min(lightest, density_[m]);
      heaviest = std::max(heaviest, density_[m]);
    });
    // The harmonic mean is exact for shear along the interface. But where one fluid is far denser, all nodes
    // of the cell carry its velocity, and then the arithmetic mean is the right one.
    const double likeness = lightest / heaviest;
    viscosity[cut[i]] = std::pow(fluidity, -likeness) * std::pow(arithmetic, 1 - likeness);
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
