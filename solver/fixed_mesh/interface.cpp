#include "solver/fixed_mesh/interface.h"

#include <limits>

#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {

template <int Dim>
Interface<Dim>::Interface(const Mesh<Dim>& mesh)
    : material(mesh.points.size()), distance(mesh.points.size()), open(mesh), mesh_(mesh) {
  for (Index node = 0; node < mesh.node_count(); ++node) distance[node] = far(node);
}

template <int Dim>
void Interface<Dim>::find_cut_cells() {
  cut_cells = select(mesh_.cell_count(), [&](Index cell) { return is_cut(cell); });
}

template <int Dim>
mesh::Weights<Dim> Interface<Dim>::shares(Index cell, MaterialId of) const {
  const MaterialSet present = materials_in(cell);
  const mesh::Weights<Dim> own = mesh::positive_shares<Dim>(levels(cell, of));
  if (std::popcount(present) <= 2) return own;
  // Three or more materials leave a gap where they meet. They fill it in proportion.
  double covered = 0;
  for_materials(present,
                [&](MaterialId m) { covered += mesh::total(mesh::positive_shares<Dim>(levels(cell, m))); });
  return (1 / covered) * own;
}

template <int Dim>
typename Interface<Dim>::Sample Interface<Dim>::sample(const mesh::Place<Dim>& place) const {
  Sample best{0, -std::numeric_limits<double>::infinity()};
  for_materials(materials_in(place.cell), [&](MaterialId m) {
    const double value = dot(levels(place.cell, m), place.weights);
    if (value > best.distance) best = {m, value};
  });
  best.distance = std::max(best.distance, 0.0);
  return best;
}

template class Interface<2>;
template class Interface<3>;

}  // namespace pfem::fixed_mesh
