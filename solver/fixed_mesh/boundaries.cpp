#include "solver/fixed_mesh/boundaries.h"

#include <limits>
#include <map>

#include "solver/mesh/walls.h"

namespace pfem::fixed_mesh {
namespace {

using Type = problem::Boundary::Type;

// A solid that starts on an inlet is clamped there, and plugs its part of it.
void stop_at_solids(const problem::Problem& problem, problem::Formula& velocity) {
  velocity.function = [&problem, given = velocity.function](const Point& point, double time) {
    constexpr double kInset = 1e-9;
    const Point inside = point + kInset * (0.5 * (problem.box.lower + problem.box.upper) - point);
    return problem.solid_at(inside) ? 0 : given(point, time);
  };
}

}  // namespace

template <int Dim>
Boundaries<Dim>::Boundaries(const Mesh<Dim>& mesh, const problem::Problem& problem) : mesh_(mesh) {
  for (const std::string& name : mesh.patch_names) patches.push_back(problem.boundary(name));
  for (problem::Boundary& patch : patches) {
    if (!problem.solves_flow() && patch.type != Type::kPeriodic) patch.type = Type::kOpen;
    if (patch.type != Type::kInflow || problem.solid_count() == 0) continue;
    for (problem::Formula& component : patch.velocity.components) stop_at_solids(problem, component);
  }

  struct Contact {
    std::vector<Vec<Dim>> wall_areas, true_wall_areas;
    std::vector<int> no_slip_patches;
    double no_slip_area = 0;
    Vec<Dim> open_area;
    double open_extent = 0;
    int open_patch = -1;
  };
  std::map<Index, Contact> contacts;
  for (Index index = 0; index < count_of(mesh.boundary); ++index) {
    const mesh::BoundaryFace& face = mesh.boundary[index];
    const Type type = patches[face.patch].type;
    if (type == Type::kOpen) open_faces.push_back(index);
    if (type == Type::kInflow) inlet_faces.push_back(index);
    for (const Index node : mesh.face_nodes(face.cell, face.side)) {
      Contact& contact = contacts[node];
      if (type == Type::kOpen) {
        contact.open_area += (1.0 / Dim) * mesh.area_vector(face);
        contact.open_extent += norm(mesh.area_vector(face)) / Dim;
        contact.open_patch = std::max(contact.open_patch, face.patch);
        continue;
      }
      contact.wall_areas.push_back(mesh.area_vector(face));
      if (type != Type::kInflow) contact.true_wall_areas.push_back(mesh.area_vector(face));
      if (type == Type::kSlip) continue;
      contact.no_slip_area += norm(mesh.area_vector(face)) / Dim;
      if (std::ranges::count(contact.no_slip_patches, face.patch) == 0) {
        contact.no_slip_patches.push_back(face.patch);
      }
    }
  }
  for (const auto& [node, contact] : contacts) {
    if (contact.true_wall_areas.size() < contact.wall_areas.size()) {
      inlet_nodes.push_back({count_of(walls), mesh::along_walls(contact.true_wall_areas)});
    }
    if (!contact.wall_areas.empty()) {
      walls.push_back(
          {node, mesh::along_walls(contact.wall_areas), contact.no_slip_patches, contact.no_slip_area});
    }
    if (contact.open_patch >= 0) {
      openings.push_back({node, contact.open_patch, contact.open_area, contact.open_extent});
    }
  }
}

template <int Dim>
void Boundaries<Dim>::set_time(double time) {
  for (WallNode& wall : walls) {
    double slowest = std::numeric_limits<double>::infinity();
    for (const int patch : wall.no_slip_patches) {
      const Vec<Dim> velocity = patches[patch].velocity.at(mesh_.points[wall.node], time);
      if (dot(velocity, velocity) >= slowest) continue;
      slowest = dot(velocity, velocity);
      wall.velocity = times(wall.along, velocity);
    }
  }
  for (OpenNode& opening : openings) {
    opening.pressure = patches[opening.patch].pressure(mesh_.points[opening.node], time);
  }
}

template <int Dim>
void Boundaries<Dim>::constrain(std::vector<Vec<Dim>>& velocity) const {
  for_each(count_of(walls), [&](Index i) {
    const WallNode& wall = walls[i];
    velocity[wall.node] = wall.sticks ? wall.velocity : times(wall.along, velocity[wall.node]);
  });
}

template <int Dim>
void Boundaries<Dim>::constrain_change(std::vector<Vec<Dim>>& change) const {
  for_each(count_of(walls), [&](Index i) {
    const WallNode& wall = walls[i];
    change[wall.node] = wall.allowed(change[wall.node]);
  });
}

template <int Dim>
void Boundaries<Dim>::block(std::vector<Vec<Dim>>& velocity) const {
  for_each_of(walls, [&](const WallNode& wall) {
    if (!wall.passes) velocity[wall.node] = times(wall.along, velocity[wall.node]);
  });
}

template class Boundaries<2>;
template class Boundaries<3>;

}  // namespace pfem::fixed_mesh
