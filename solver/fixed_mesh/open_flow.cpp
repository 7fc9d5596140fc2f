#include "solver/fixed_mesh/open_flow.h"

namespace pfem::fixed_mesh {
namespace {

constexpr int kSamples = 9;

// The centroids of nine equal parts of a face, in a scrambled order, as weights of its nodes.
template <int Dim>
Vec<Dim> face_sample(int sample) {
  if constexpr (Dim == 2) {
    const double along = ((4 * sample) % kSamples + 0.5) / kSamples;
    return {{along, 1 - along}};
  } else {
    const double pair = std::array{1.0, 4.0, 2.0}[sample / 3] / 9;
    Vec<3> weights{{pair, pair, pair}};
    weights[sample % 3] = 1 - 2 * pair;
    return weights;
  }
}

}  // namespace

template <int Dim>
std::vector<Transfer> open_flow(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries,
                                const Streamlines<Dim>& streamlines, const std::vector<Vec<Dim>>& velocity,
                                const std::vector<MaterialId>& ambient, const Interface<Dim>& interface,
                                double dt) {
  std::vector<Transfer> transfers(boundaries.open_faces.size() * kSamples);
  std::vector<Path<Dim>> paths(transfers.size());
  for_each(count_of(transfers), [&](Index i) {
    const mesh::BoundaryFace& face = mesh.boundary[boundaries.open_faces[i / kSamples]];
    const Vec<Dim> on_face = face_sample<Dim>(i % kSamples);
    mesh::Weights<Dim> weights;
    for (int k = 0; k < Dim; ++k) weights[k + (k >= face.side ? 1 : 0)] = on_face[k];
    const double inflow = -dot(mesh.interpolate(velocity, face.cell, weights), mesh.area_vector(face));
    const Index nearest = mesh.nearest_corner(face.cell, weights);
    transfers[i] = {ambient[nearest], nearest, inflow * dt / kSamples};
    paths[i] = {{face.cell, weights}, inflow < 0 ? -dt * (i % kSamples + 0.5) / kSamples : 0};
  });
  streamlines.follow(paths);
  for_each(count_of(transfers), [&](Index i) {
    Transfer& transfer = transfers[i];
    if (transfer.volume >= 0) return;
    transfer.material = interface.sample(paths[i].place).material;
    for (const Index node : mesh.cells[paths[i].place.cell]) {
      if (interface.material[node] == transfer.material) transfer.node = node;
    }
  });
  return transfers;
}

template std::vector<Transfer> open_flow(const Mesh<2>&, const Boundaries<2>&, const Streamlines<2>&,
                                         const std::vector<Vec<2>>&, const std::vector<MaterialId>&,
                                         const Interface<2>&, double);
template std::vector<Transfer> open_flow(const Mesh<3>&, const Boundaries<3>&, const Streamlines<3>&,
                                         const std::vector<Vec<3>>&, const std::vector<MaterialId>&,
                                         const Interface<3>&, double);

}  // namespace pfem::fixed_mesh
