#include "solver/fixed_mesh/boundary_readings.h"

#include "solver/mesh/sites.h"

namespace pfem::fixed_mesh {
namespace {

using BoundaryType = problem::Boundary::Type;

template <int Dim>
double mean_pressure(const mesh::BoundaryFace& face, const FlowView<Dim>& view) {
  double sum = 0;
  for (int site = 0; site < mesh::kFaceSites; ++site) {
    const auto weights = view.mesh.on_side(face.side, mesh::face_site<Dim>(site));
    if (!view.interface.open.is_covered(face.cell, weights)) sum += view.pressure_at({face.cell, weights});
  }
  return sum / mesh::kFaceSites;
}

// The integral of N u . n over a face, by node.
template <int Dim>
Vec<Dim> outflows(const mesh::BoundaryFace& face, const FlowView<Dim>& view) {
  const BoundaryType type = view.boundaries.patches[face.patch].type;
  if (type == BoundaryType::kWall || type == BoundaryType::kSlip) return {};
  if (type == BoundaryType::kInflow) {
    const Index index = -1 - view.mesh.neighbours[face.cell][face.side];
    return -1 * std::ranges::lower_bound(view.inlets.faces, index, {}, &Inlets<Dim>::Face::index)->rates;
  }
  const Vec<Dim> area = (1.0 / Dim) * view.mesh.area_vector(face);
  const auto nodes = view.mesh.face_nodes(face.cell, face.side);
  Vec<Dim> rates;
  for (int k = 0; k < Dim; ++k) {
    const Vec<Dim>& velocity = view.flow.velocity[nodes[k]];
    rates[k] = dot(velocity, area);
    if (type != BoundaryType::kOpen) continue;
    // The face's share of what the nodal velocity misses of the pressure solve's flow.
    const Index slot = Boundaries<Dim>::find(view.boundaries.openings, nodes[k]);
    const auto& opening = view.boundaries.openings[slot];
    rates[k] += (view.flow.outflow[slot] - dot(velocity, opening.area)) * norm(area) / opening.extent;
  }
  return rates;
}

template <int Dim>
double diffusive_outflow(const mesh::BoundaryFace& face, const ScalarField<Dim>& field,
                         const FlowView<Dim>& view) {
  const Vec<Dim> area = view.mesh.area_vector(face);
  if (view.boundaries.patches[face.patch].type == BoundaryType::kPeriodic) {
    return -diffusivity_in(face.cell, field.law, view.mixture) *
           dot(view.mesh.gradient(field.value, face.cell), area);
  }
  if (!field.is_held_by(face.patch)) return 0;
  double outflow = 0;
  for (const Index node : view.mesh.face_nodes(face.cell, face.side)) {
    const auto& held = field.held[Boundaries<Dim>::find(field.held, node)];
    outflow -= held.supply * norm(area) / (Dim * held.area);
  }
  return outflow;
}

}  // namespace

template <int Dim>
Faces faces_of(const std::string& patch, const Mesh<Dim>& mesh, const problem::Problem& problem) {
  const std::vector<Index> patches = problem.patches_named(patch, mesh.patch_names);
  Faces faces;
  for (const Faces* all : {&mesh.boundary, &mesh.seams}) {
    std::ranges::copy_if(*all, std::back_inserter(faces), [&](const mesh::BoundaryFace& face) {
      return std::ranges::count(patches, face.patch) > 0;
    });
  }
  return faces;
}

template <int Dim>
Vec<Dim> force_on(const Faces& faces, const FlowView<Dim>& view) {
  const Mesh<Dim>& mesh = view.mesh;
  Vec<Dim> force;
  for (const mesh::BoundaryFace& face : faces) {
    const Vec<Dim> area = mesh.area_vector(face);
    force += mean_pressure(face, view) * area;
    if (const Index index = -1 - mesh.neighbours[face.cell][face.side];
        index >= 0 && view.immersion != nullptr) {
      force += view.immersion->solids.force_on(index);
    }
    const BoundaryType type = view.boundaries.patches[face.patch].type;
    if (type == BoundaryType::kWall || type == BoundaryType::kInflow) {
      for (const Index node : mesh.face_nodes(face.cell, face.side)) {
        const auto& wall = view.boundaries.walls[Boundaries<Dim>::find(view.boundaries.walls, node)];
        force += (norm(area) / (Dim * wall.no_slip_area)) * view.momentum->friction(wall);
      }
    } else if (type == BoundaryType::kSlip) {
      const double stretch =
          dot(area, times(mesh.gradient(view.flow.velocity, face.cell), area)) / dot(area, area);
      force -=
          (2 * view.interface.open.share(face.cell) * view.mixture.viscosity[face.cell] * stretch) * area;
    }
  }
  return force;
}

template <int Dim>
problem::Fluxes flux_through(const Faces& faces, const FlowView<Dim>& view) {
  problem::Fluxes fluxes{0, std::vector<double>(view.scalars.count(), 0)};
  for (const mesh::BoundaryFace& face : faces) {
    const Vec<Dim> rates = outflows(face, view);
    const auto nodes = view.mesh.face_nodes(face.cell, face.side);
    const bool is_seam = view.boundaries.patches[face.patch].type == BoundaryType::kPeriodic;
    for (const double rate : rates.values) fluxes.volume += rate;
    for (int s = 0; s < view.scalars.count(); ++s) {
      const ScalarField<Dim>& field = view.scalars[s];
      fluxes.scalars[s] += diffusive_outflow(face, field, view);
      for (int k = 0; k < Dim; ++k) {
        // Not at the node itself, where the formula may jump.
        Vec<Dim> near_node;
        near_node.values.fill(1.0 / (Dim + 1));
        near_node[k] *= 2;
        const Vec<Dim> entry = view.mesh.position(face.cell, view.mesh.on_side(face.side, near_node));
        fluxes.scalars[s] +=
            rates[k] *
            (rates[k] < 0 && !is_seam ? field.entering(face.patch, entry, view.time) : field.value[nodes[k]]);
      }
    }
  }
  return fluxes;
}

template Faces faces_of(const std::string&, const Mesh<2>&, const problem::Problem&);
template Faces faces_of(const std::string&, const Mesh<3>&, const problem::Problem&);
template Vec<2> force_on(const Faces&, const FlowView<2>&);
template Vec<3> force_on(const Faces&, const FlowView<3>&);
template problem::Fluxes flux_through(const Faces&, const FlowView<2>&);
template problem::Fluxes flux_through(const Faces&, const FlowView<3>&);

}  // namespace pfem::fixed_mesh
