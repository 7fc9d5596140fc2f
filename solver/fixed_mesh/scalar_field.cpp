#include "solver/fixed_mesh/scalar_field.h"

#include <map>

namespace pfem::fixed_mesh {

template <int Dim>
ScalarField<Dim>::ScalarField(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries,
                              const problem::Problem& problem, int index)
    : law(problem.scalars[index]),
      diffuses(law.diffusivity > 0 || problem.numerics.smagorinsky > 0),
      value(mesh.points.size()),
      rate(mesh.points.size()),
      mesh_(mesh),
      boundaries_(boundaries),
      index_(index) {
  std::map<std::pair<Index, int>, double> areas;  // by node and patch
  for (const mesh::BoundaryFace& face : mesh.boundary) {
    if (!diffuses || !boundaries.patches[face.patch].scalars.contains(index)) continue;
    for (const Index node : mesh.face_nodes(face.cell, face.side)) {
      areas[{node, face.patch}] += norm(mesh.area_vector(face)) / Dim;
    }
  }
  for (const auto& [place, area] : areas) {
    if (held.empty() || held.back().node != place.first) held.push_back({place.first});
    held.back().area += area;
    contacts_.push_back({count_of(held) - 1, place.second, area});
  }
}

template <int Dim>
void ScalarField<Dim>::set_time(double time) {
  for (HeldNode& node : held) node.value = 0;
  for (const auto& [slot, patch, area] : contacts_) {
    held[slot].value += (area / held[slot].area) * entering(patch, mesh_.points[held[slot].node], time);
  }
}

template <int Dim>
double ScalarField<Dim>::entering(int patch, const Vec<Dim>& point, double time) const {
  const std::map<int, problem::Formula>& given = boundaries_.patches[patch].scalars;
  const auto found = given.find(index_);
  return found != given.end() ? found->second(point, time) : law.initial(point, 0);
}

template class ScalarField<2>;
template class ScalarField<3>;

}  // namespace pfem::fixed_mesh
