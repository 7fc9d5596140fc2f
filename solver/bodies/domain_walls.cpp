#include "solver/bodies/domain_walls.h"

#include <map>

namespace pfem::bodies {
namespace {

// A wall that bends does so in facets of this many element sizes.
constexpr double kBendingFacet = 2;

template <int Dim>
geometry::Tessellation<Dim> side_of(geometry::Bounds box, int side, double margin) {
  const int axis = side / 2;
  for (int other = 0; other < Dim; ++other) {
    box.lower[other] -= other == axis ? 0 : margin;
    box.upper[other] += other == axis ? 0 : margin;
  }
  geometry::Tessellation<Dim> facets = geometry::tessellate<Dim>(box, 1, box);
  std::erase_if(facets, [&](const auto& corners) {
    return !(geometry::area_vector(corners)[axis] * (side % 2 == 0 ? -1 : 1) > 0);
  });
  for (auto& corners : facets) std::swap(corners[0], corners[1]);
  return facets;
}

template <int Dim>
geometry::Tessellation<Dim> faces_of(const mesh::Mesh<Dim>& mesh, int patch) {
  geometry::Tessellation<Dim> facets;
  for (const mesh::BoundaryFace& face : mesh.boundary) {
    if (face.patch != patch) continue;
    auto& corners = facets.emplace_back();
    for (int k = 0; k < Dim; ++k) corners[k] = mesh.points[mesh.face_nodes(face.cell, face.side)[k]];
    if (dot(geometry::area_vector(corners), mesh.area_vector(face)) > 0) std::swap(corners[0], corners[1]);
  }
  return facets;
}

// Whether the displacement is linear in space, as that of any rigid motion is.
template <int Dim>
bool stays_flat(const geometry::Tessellation<Dim>& facets, const problem::VectorFormula& displacement,
                double size, double end) {
  constexpr int kTimes = 23;
  for (const auto& corners : facets) {
    for (int sample = 1; sample <= kTimes; ++sample) {
      const double time = end * sample / kTimes;
      auto shifts = corners;
      for (Vec<Dim>& shift : shifts) shift = displacement.at(shift, time);
      for (const auto& part : geometry::subdivide<Dim>({corners}, kBendingFacet * size)) {
        const Vec<Dim> point = geometry::middle_of(part);
        const Vec<Dim> linear = geometry::blend(shifts, geometry::nearest_weights(point, corners));
        if (norm(displacement.at(point, time) - linear) > 1e-6 * size) return false;
      }
    }
  }
  return true;
}

}  // namespace

template <int Dim>
std::vector<Surface<Dim>> domain_walls(const mesh::Mesh<Dim>& mesh, const problem::Problem& problem) {
  const geometry::Bounds box{problem.box.lower, problem.box.upper};
  const double size = std::ranges::max(mesh.node_size);
  const bool any_moves =
      std::ranges::any_of(problem.boundaries, [](const auto& named) { return named.second.moves(); });
  std::vector<Surface<Dim>> walls;
  for (int patch = 0; patch < count_of(mesh.patch_names); ++patch) {
    const problem::Boundary condition = problem.boundary(mesh.patch_names[patch]);
    geometry::Tessellation<Dim> facets;
    if (problem.mesh != nullptr) {
      facets = faces_of(mesh, patch);
    } else if (patch < 2 * Dim) {
      facets = side_of<Dim>(box, patch, any_moves && !condition.moves() ? box.diagonal() : 0);
    } else if (patch - 2 * Dim < count_of(problem.layout->obstacles)) {
      const geometry::Layout::Part& obstacle = problem.layout->obstacles[patch - 2 * Dim];
      facets = geometry::tessellate<Dim>(obstacle.solid, obstacle.element_size, box);
    }
    if (condition.type == problem::Boundary::Type::kPeriodic) facets.clear();
    if (problem.mesh == nullptr && condition.moves() &&
        !stays_flat<Dim>(facets, condition.displacement, size, problem.schedule.end))
      facets = geometry::subdivide<Dim>(facets, kBendingFacet * size);
    walls.emplace_back(Surface<Dim>::Kind::kPatch, patch, condition, std::move(facets));
  }
  return walls;
}

// The patches of a mesh from a file stay joined: one that stands still gives way at its rim.
template <int Dim>
void expect_walls(const problem::Problem& problem, double time, Surfaces<Dim>& surfaces) {
  std::map<std::array<double, Dim>, Vec<Dim>> shifts;
  for (Surface<Dim>& wall : surfaces.all) {
    if (!wall.condition.moves()) continue;
    wall.expect([&](Index facet, int k) {
      const Vec<Dim>& start = wall.origin[facet][k];
      const Vec<Dim> shift = wall.condition.displacement.at(start, time);
      if (problem.mesh != nullptr) shifts[start.values] = shift;
      return start + shift;
    });
  }
  for (Surface<Dim>& wall : surfaces.all) {
    if (shifts.empty() || wall.kind != Surface<Dim>::Kind::kPatch || wall.condition.moves()) continue;
    wall.expect([&](Index facet, int k) {
      const auto shift = shifts.find(wall.origin[facet][k].values);
      return wall.origin[facet][k] + (shift == shifts.end() ? Vec<Dim>{} : shift->second);
    });
  }
}

template std::vector<Surface<2>> domain_walls(const mesh::Mesh<2>&, const problem::Problem&);
template std::vector<Surface<3>> domain_walls(const mesh::Mesh<3>&, const problem::Problem&);
template void expect_walls(const problem::Problem&, double, Surfaces<2>&);
template void expect_walls(const problem::Problem&, double, Surfaces<3>&);

}  // namespace pfem::bodies
