#include "solver/solids/supports.h"

#include <map>

#include "solver/mesh/walls.h"

namespace pfem::solids {

template <int Dim>
Supports<Dim>::Supports(const Shape<Dim>& shape, const problem::Problem& problem)
    : holds(shape.origin.size(), false),
      clamps(shape.body_count, false),
      shape_(shape),
      moment_(1e-7 * problem.schedule.end) {
  const Mesh<Dim>& mesh = shape.mesh;
  for (const std::string& name : mesh.patch_names) patches_.push_back(problem.boundary(name));
  std::map<Index, std::vector<Index>> faces_at;
  for (const auto& [piece, face, area] : shape.footings) {
    for (int k = 0; k <= Dim; ++k) {
      if (k != mesh.boundary[face].side) faces_at[shape.pieces[piece].tracers[k]].push_back(face);
    }
  }
  for (const auto& [tracer, faces] : faces_at) {
    std::vector<Vec<Dim>> areas;
    bool slides = true;
    for (const Index face : faces) {
      areas.push_back(mesh.area_vector(mesh.boundary[face]));
      slides = slides && boundary_of(face).type == problem::Boundary::Type::kSlip;
    }
    all.push_back({tracer, faces, slides ? mesh::along_walls(areas) : Mat<Dim>{}});
    holds[tracer] = true;
    if (!slides) clamps[shape.body[tracer]] = true;
  }
}

template <int Dim>
void Supports<Dim>::set_time(double time, const std::vector<Vec<Dim>>& displacement) {
  for (Support& support : all) {
    for (const Index face : support.faces) {
      if (const problem::VectorFormula& moved = boundary_of(face).displacement; !moved.components.empty()) {
        const Vec<Dim>& start = shape_.mesh.points[shape_.origin[support.tracer]];
        support.velocity = times(identity<Dim>() - support.along,
                                 (1 / moment_) * (moved.at(start, time + moment_) - moved.at(start, time)));
        break;
      }
      if (boundary_of(face).type != problem::Boundary::Type::kWall) continue;
      support.velocity = boundary_of(face).velocity.at(
          shape_.mesh.points[shape_.origin[support.tracer]] + displacement[support.tracer], time);
      break;
    }
  }
}

template <int Dim>
void Supports<Dim>::add_reactions(std::span<const mesh::Unknown<Dim>> residual,
                                  std::vector<Vec<Dim>>& face_forces) const {
  for (const Support& support : all) {
    const Vec<Dim> reaction = times(identity<Dim>() - support.along, residual[support.tracer].velocity);
    for (const Index face : support.faces) face_forces[face] += (1.0 / count_of(support.faces)) * reaction;
  }
}

template class Supports<2>;
template class Supports<3>;

}  // namespace pfem::solids
