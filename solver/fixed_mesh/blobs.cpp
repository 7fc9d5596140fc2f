#include "solver/fixed_mesh/blobs.h"

#include "solver/base/disjoint_sets.h"
#include "solver/mesh/clip.h"

namespace pfem::fixed_mesh {
namespace {

// What one material of a cut cell adds to its blob, beyond the volume of its nodes.
struct CutShare {
  Index blob;
  double volume;
  Index neighbour;
  double contact;
};

template <int Dim>
void add_cut_shares(const Mesh<Dim>& mesh, const Interface<Dim>& interface, const Blobs& blobs, Index cell,
                    std::vector<CutShare>& out) {
  const double volume = mesh.cell_volume[cell] * interface.open.share(cell);
  const mesh::Weights<Dim> open = interface.open.shares(cell);
  const MaterialSet present = interface.materials_in(cell);
  const bool is_pair = std::popcount(present) == 2;
  double fraction = -1;
  double contact = 0;
  for_materials(present, [&](MaterialId material) {
    if (is_pair && fraction >= 0) {
      fraction = 1 - fraction;
    } else {
      fraction = mesh::total(interface.shares(cell, material));
      const double nudge = 1e-4 * mesh.cell_size[cell];
      Vec<Dim + 1> levels = interface.levels(cell, material);
      const double before = is_pair ? fraction : mesh::total(mesh::positive_shares<Dim>(levels));
      for (double& level : levels.values) level += nudge;
      contact = volume * (mesh::total(mesh::positive_shares<Dim>(levels)) - before) / nudge;
    }
    // Either side books half of the contact.
    CutShare share{0, volume * fraction, 0, std::max(contact, 0.0) / 2};
    for (int k = 0; k <= Dim; ++k) {
      const Index node = mesh.cells[cell][k];
      const bool own = interface.material[node] == material;
      (own ? share.blob : share.neighbour) = blobs.of_node[node];
      if (own) share.volume -= mesh.cell_volume[cell] * open[k];
    }
    out.push_back(share);
  });
}

}  // namespace

template <int Dim>
Blobs find_blobs(const Mesh<Dim>& mesh, const Interface<Dim>& interface) {
  // Each chunk joins its own nodes, which touches no other chunk's; the edges between chunks follow.
  DisjointSets sets(mesh.node_count());
  const Chunks chunks(mesh.node_count());
  const auto bridges =
      collect<std::pair<Index, Index>>(Chunks(chunks.count(), 1), [&](Index chunk, auto& out) {
        const Index first = chunks.begin(chunk);
        for (Index node = first, end = chunks.end(chunk); node < end; ++node) {
          for (const Index other : mesh.nodes_at[node]) {
            if (other > node) break;
            if (interface.material[other] != interface.material[node]) continue;
            if (other < first) {
              out.emplace_back(node, other);
            } else if (!sets.are_siblings(node, other)) {
              sets.join(node, other);
            }
          }
        }
      });
  for (const auto& [a, b] : bridges) sets.join(a, b);

  Blobs blobs;
  const Index count = sets.label(blobs.of_node);
  for (Index node = 0; blobs.count() < count; ++node) {
    if (blobs.of_node[node] < blobs.count()) continue;
    blobs.material.push_back(interface.material[node]);
    blobs.some_node.push_back(node);
  }
  return blobs;
}

template <int Dim>
BlobMeasures measure_blobs(const Mesh<Dim>& mesh, const Interface<Dim>& interface, const Blobs& blobs) {
  BlobMeasures measures;
  measures.volume.resize(blobs.count());
  measures.area.resize(blobs.count());
  for (Index node = 0; node < mesh.node_count();) {
    const Index blob = blobs.of_node[node];
    double run = 0;
    for (; node < mesh.node_count() && blobs.of_node[node] == blob; ++node)
      run += interface.open.volume(node);
    measures.volume[blob] += run;
  }
  const std::vector<Index>& cut = interface.cut_cells;
  const auto shares = collect<CutShare>(Chunks(count_of(cut), Chunks::kCostly), [&](Index i, auto& out) {
    add_cut_shares(mesh, interface, blobs, cut[i], out);
  });
  auto contact = measures.contact.end();
  for (const CutShare& share : shares) {
    // Neighbouring cells mostly lie between the same two blobs.
    const std::pair<Index, Index> pair = std::minmax(share.blob, share.neighbour);
    if (contact == measures.contact.end() || contact->first != pair) {
      contact = measures.contact.try_emplace(pair).first;
    }
    measures.volume[share.blob] += share.volume;
    contact->second += share.contact;
    measures.area[share.blob] += share.contact;
    measures.area[share.neighbour] += share.contact;
  }
  return measures;
}

template Blobs find_blobs(const Mesh<2>&, const Interface<2>&);
template Blobs find_blobs(const Mesh<3>&, const Interface<3>&);
template BlobMeasures measure_blobs(const Mesh<2>&, const Interface<2>&, const Blobs&);
template BlobMeasures measure_blobs(const Mesh<3>&, const Interface<3>&, const Blobs&);

}  // namespace pfem::fixed_mesh
