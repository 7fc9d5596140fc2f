#include "solver/solids/shape.h"

#include <map>

#include "solver/base/disjoint_sets.h"
#include "solver/mesh/sites.h"

namespace pfem::solids {
namespace {

// Searches outward from the cells in which a corner or a few inner points are solid, so that a plate which
// slips between the nodes is still found whole.
template <int Dim>
std::map<Index, typename Carver<Dim>::Carved> carve_cells(const Mesh<Dim>& mesh, const Carver<Dim>& carver) {
  constexpr int kSamples = 2;
  std::vector<bool> is_listed(mesh.cells.size(), false);
  std::vector<Index> pending;
  const auto list = [&](Index cell) {
    if (!is_listed[cell]) pending.push_back(cell);
    is_listed[cell] = true;
  };
  for (Index node = 0; node < mesh.node_count(); ++node) {
    const mesh::Place<Dim> place = mesh::place_of(mesh, node);
    if (carver.solid_at(place.cell, place.weights)) std::ranges::for_each(mesh.cells_at[node], list);
  }
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int k = 0; k < kSamples && !is_listed[cell]; ++k) {
      if (carver.solid_at(cell, mesh::scattered_site<Dim>(kSamples * cell + k))) list(cell);
    }
  }

  std::map<Index, typename Carver<Dim>::Carved> found;
  while (!pending.empty()) {
    const Index cell = pending.back();
    pending.pop_back();
    auto carved = carver.carve(cell);
    if (carved.parts.empty()) continue;
    found.emplace(cell, std::move(carved));
    for (const Index node : mesh.cells[cell]) std::ranges::for_each(mesh.cells_at[node], list);
  }
  return found;
}

}  // namespace

template <int Dim>
Shape<Dim>::Shape(const Mesh<Dim>& fixed_mesh, const problem::Problem& problem)
    : mesh(fixed_mesh), carver(fixed_mesh, problem), first_piece(mesh.cells.size() + 1, 0) {
  std::vector<Index> tracer_at(mesh.points.size(), -1);
  for (const auto& [cell, carved] : carve_cells(mesh, carver)) {
    mesh::Cell<Dim> tracers = mesh.cells[cell];
    for (Index& corner : tracers) {
      if (tracer_at[corner] < 0) {
        tracer_at[corner] = tracer_count();
        origin.push_back(corner);
      }
      corner = tracer_at[corner];
    }
    for (const auto& part : carved.parts) {
      const Index piece = count_of(pieces);
      pieces.push_back({cell, tracers, part.shares, part.material});
      for (const auto& facet : carved.facets) {
        if (facet.material != part.material) continue;
        const Index face = facet.side < 0 ? -1 : -1 - mesh.neighbours[cell][facet.side];
        if (face < 0 || problem.boundary(mesh.patch_names[mesh.boundary[face].patch]).type ==
                            problem::Boundary::Type::kOpen) {
          facets.push_back({piece, facet.corners, facet.area});
        } else {
          if (footings.empty() || footings.back().face != face) footings.push_back({piece, face});
          footings.back().area += facet.area;
        }
      }
    }
    first_piece[cell + 1] = count_of(carved.parts);
  }
  std::partial_sum(first_piece.begin(), first_piece.end(), first_piece.begin());

  DisjointSets bodies(tracer_count());
  for (const Piece& piece : pieces) {
    for (const Index tracer : piece.tracers) bodies.join(tracer, piece.tracers[0]);
  }
  body_count = bodies.label(body);
}

template <int Dim>
std::vector<Vec<Dim>> Shape<Dim>::painted_velocity(const problem::Problem& problem) const {
  std::vector<Vec<Dim>> velocity(origin.size());
  std::vector<double> say(origin.size(), 0);
  for (const auto& piece : pieces) {
    const double share = mesh::total(piece.shares);
    const problem::Region* region =
        problem.region_at(convert<Point>(mesh.position(piece.cell, (1 / share) * piece.shares)));
    if (region == nullptr || region->material != piece.material) continue;
    for (int k = 0; k <= Dim; ++k) {
      const Index tracer = piece.tracers[k];
      if (share <= std::exchange(say[tracer], std::max(say[tracer], share))) continue;
      velocity[tracer] = region->velocity.at(mesh.corners(piece.cell)[k], 0);
    }
  }
  // The middle of a sliver may lie outside. Its other tracers then speak for it.
  for (const auto& piece : pieces) {
    const Index speaker = std::ranges::max(piece.tracers, {}, [&](Index tracer) { return say[tracer]; });
    for (const Index tracer : piece.tracers) {
      if (say[tracer] == 0) velocity[tracer] = velocity[speaker];
    }
  }
  return velocity;
}

template struct Shape<2>;
template struct Shape<3>;

}  // namespace pfem::solids
