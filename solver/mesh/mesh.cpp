#include "solver/mesh/mesh.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "solver/base/disjoint_sets.h"
#include "solver/base/status.h"
#include "solver/mesh/periodic.h"

namespace pfem::mesh {
namespace {

// A cell counts as flat when its determinant is below this share of the product of its edges.
constexpr double kFlatness = 1e-10;

template <int Dim>
void find_bounds(const MeshSource<Dim>& source, Mesh<Dim>& mesh) {
  mesh.lower = mesh.upper = source.points[source.cells[0][0]];
  for (const Cell<Dim>& cell : source.cells) {
    for (const Index node : cell) {
      for (int axis = 0; axis < Dim; ++axis) {
        mesh.lower[axis] = std::min(mesh.lower[axis], source.points[node][axis]);
        mesh.upper[axis] = std::max(mesh.upper[axis], source.points[node][axis]);
      }
    }
  }
}

// Fills points and cells. Returns the new number of each source node, or -1.
template <int Dim>
std::vector<Index> reorder(const MeshSource<Dim>& source, const std::vector<Index>& twin, Mesh<Dim>& mesh) {
  std::vector<Index> number(source.points.size(), -1);
  for (const Cell<Dim>& cell : source.cells) {
    for (const Index node : cell) number[twin[node]] = 0;
  }
  const std::vector<Index> used = select(count_of(number), [&](Index node) { return number[node] == 0; });
  const double extent =
      std::max(std::ranges::max((mesh.upper - mesh.lower).values), std::numeric_limits<double>::min());

  std::vector<std::pair<std::uint64_t, Index>> order(used.size());
  for_each(count_of(used), [&](Index i) {
    order[i] = {z_order((1 / extent) * (source.points[used[i]] - mesh.lower)), used[i]};
  });
  std::sort(order.begin(), order.end());
  for (const auto& [code, node] : order) {
    number[node] = mesh.node_count();
    mesh.points.push_back(source.points[node]);
  }
  for (Index node = 0; node < count_of(number); ++node) number[node] = number[twin[node]];

  const auto renumbered = [&](Index cell) {
    Cell<Dim> nodes = source.cells[cell];
    for (Index& node : nodes) node = number[node];
    return nodes;
  };
  const Adjacency by_first_node = invert(mesh.node_count(), count_of(source.cells), [&](Index cell) {
    return std::array<Index, 1>{std::ranges::min(renumbered(cell))};
  });
  mesh.cells.resize(source.cells.size());
  for_each(mesh.cell_count(), [&](Index cell) { mesh.cells[cell] = renumbered(by_first_node.items[cell]); });
  return number;
}

template <int Dim>
absl::Status measure(Mesh<Dim>& mesh) {
  mesh.gradients.resize(mesh.cells.size());
  mesh.cell_volume.resize(mesh.cells.size());
  mesh.cell_size.resize(mesh.cells.size());
  const std::vector<Index> flat = select(mesh.cell_count(), [&](Index cell) {
    Mat<Dim> edges;
    double edge_product = 1;
    const auto corners = mesh.corners(cell);
    for (int k = 0; k < Dim; ++k) {
      edges[k] = corners[k + 1] - corners[0];
      edge_product *= norm(edges[k]);
    }
    const double measure = std::abs(determinant(edges));
    if (!(measure > kFlatness * edge_product)) return true;
    mesh.cell_volume[cell] = measure / (Dim == 2 ? 2 : 6);
    mesh.cell_size[cell] = Dim == 2 ? std::sqrt(measure) : std::cbrt(measure);
    const Mat<Dim> dual = inverse_transposed(edges);
    for (int k = 0; k < Dim; ++k) {
      mesh.gradients[cell][k + 1] = dual[k];
      mesh.gradients[cell][0] -= dual[k];
    }
    return false;
  });
  if (!flat.empty()) {
    return absl::InvalidArgumentError(absl::StrCat("the mesh has ", flat.size(), " cells without volume"));
  }

  mesh.node_volume.resize(mesh.points.size());
  mesh.node_size.resize(mesh.points.size());
  for_each(mesh.node_count(), [&](Index node) {
    for (const Index cell : mesh.cells_at[node]) {
      mesh.node_volume[node] += mesh.cell_volume[cell] / (Dim + 1);
      mesh.node_size[node] += mesh.cell_size[cell] / count_of(mesh.cells_at[node]);
    }
  });
  return absl::OkStatus();
}

template <int Dim>
void link_nodes(Mesh<Dim>& mesh) {
  Adjacency& table = mesh.nodes_at;
  table.start.assign(mesh.node_count() + 1, 0);
  table.items = collect<Index>(Chunks(mesh.node_count()), [&](Index node, std::vector<Index>& out) {
    const Index first = count_of(out);
    for (const Index cell : mesh.cells_at[node]) {
      for (const Index other : mesh.cells[cell]) {
        if (other != node && std::find(out.begin() + first, out.end(), other) == out.end()) {
          out.push_back(other);
        }
      }
    }
    std::sort(out.begin() + first, out.end());
    table.start[node + 1] = count_of(out) - first;
  });
  std::partial_sum(table.start.begin(), table.start.end(), table.start.begin());
}

template <int Dim>
absl::Status link_cells(Mesh<Dim>& mesh) {
  mesh.neighbours.resize(mesh.cells.size());
  const std::vector<Index> crowded = select(mesh.cell_count(), [&](Index cell) {
    int most_sharers = 0;
    for (int side = 0; side <= Dim; ++side) {
      const auto face = mesh.face_nodes(cell, side);
      int sharers = 0;
      mesh.neighbours[cell][side] = -1;
      for (const Index other : mesh.cells_at[face[0]]) {
        int common = 0;
        for (const Index node : mesh.cells[other]) {
          for (int k = 1; k < Dim; ++k) common += node == face[k] ? 1 : 0;
        }
        if (common < Dim - 1 || other == cell) continue;
        mesh.neighbours[cell][side] = other;
        most_sharers = std::max(most_sharers, ++sharers);
      }
    }
    return most_sharers > 1;
  });
  if (crowded.empty()) return absl::OkStatus();
  return absl::InvalidArgumentError("the mesh has faces that more than two cells share");
}

template <int Dim>
void tag_boundary(const MeshSource<Dim>& source, const std::vector<Index>& number, Mesh<Dim>& mesh) {
  std::map<std::array<Index, Dim>, int> patch_of;
  for (auto [nodes, patch] : source.tagged_faces) {
    for (Index& node : nodes) node = number[node];
    std::ranges::sort(nodes);
    patch_of[nodes] = patch;
  }
  mesh.patch_names = source.patch_names;
  mesh.on_boundary.assign(mesh.points.size(), false);
  const int untagged = count_of(source.patch_names);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (int side = 0; side <= Dim; ++side) {
      if (mesh.neighbours[cell][side] >= 0) continue;
      auto nodes = mesh.face_nodes(cell, side);
      for (const Index node : nodes) mesh.on_boundary[node] = true;
      std::ranges::sort(nodes);
      const auto tag = patch_of.find(nodes);
      if (tag == patch_of.end()) mesh.patch_names.resize(untagged + 1, "default");
      mesh.neighbours[cell][side] = -1 - count_of(mesh.boundary);
      mesh.boundary.push_back({cell, side, tag == patch_of.end() ? untagged : tag->second});
    }
  }
}

// Two cells have the nodes of a face on a seam. The face belongs to the one on its own side.
template <int Dim>
void tag_seams(const MeshSource<Dim>& source, const Seams<Dim>& seams, const std::vector<Index>& number,
               Mesh<Dim>& mesh) {
  for (const auto& [nodes, patch] : seams.faces) {
    const Index first = number[nodes[0]];
    for (const Index cell : mesh.cells_at[first]) {
      int side = Dim * (Dim + 1) / 2;
      bool has_all = true;
      for (const Index node : nodes) {
        const int corner = mesh.corner_of(cell, number[node]);
        has_all = has_all && corner <= Dim;
        side -= corner;
      }
      const Vec<Dim> offset = mesh.corners(cell)[mesh.corner_of(cell, first)] - source.points[nodes[0]];
      if (has_all && mesh.shortest(offset) == offset) mesh.seams.push_back({cell, side, patch});
    }
  }
}

// Greedy: each block takes the first colour that no earlier block at any of its nodes has.
template <int Dim>
void colour_blocks(Mesh<Dim>& mesh) {
  constexpr Index kBlock = Mesh<Dim>::kCellsPerBlock;
  constexpr int kSharedColours = 64;
  std::vector<std::uint64_t> colours_at(mesh.points.size(), 0);
  mesh.blocks_by_colour.resize(kSharedColours);
  for (Index first = 0; first < mesh.cell_count(); first += kBlock) {
    const auto block = std::span(mesh.cells).subspan(first, std::min(kBlock, mesh.cell_count() - first));
    std::uint64_t taken = 0;
    for (const Cell<Dim>& cell : block) {
      for (const Index node : cell) taken |= colours_at[node];
    }
    const int colour = std::countr_one(taken);
    if (colour == kSharedColours) {
      mesh.blocks_by_colour.push_back({first / kBlock});
      continue;
    }
    mesh.blocks_by_colour[colour].push_back(first / kBlock);
    for (const Cell<Dim>& cell : block) {
      for (const Index node : cell) colours_at[node] |= std::uint64_t{1} << colour;
    }
  }
  std::erase_if(mesh.blocks_by_colour, [](const auto& blocks) { return blocks.empty(); });
}

template <int Dim>
absl::Status check(const MeshSource<Dim>& source) {
  if (source.cells.empty()) return absl::InvalidArgumentError("the mesh has no cells");
  const auto exists = [&](Index node) { return node >= 0 && node < count_of(source.points); };
  const auto valid_cell = [&](const Cell<Dim>& cell) { return std::ranges::all_of(cell, exists); };
  const auto valid_face = [&](const auto& face) {
    return std::ranges::all_of(face.nodes, exists) && face.patch >= 0 &&
           face.patch < count_of(source.patch_names);
  };
  if (!std::ranges::all_of(source.cells, valid_cell) ||
      !std::ranges::all_of(source.tagged_faces, valid_face)) {
    return absl::InvalidArgumentError("the mesh names a node or a patch that does not exist");
  }
  if (!std::ranges::all_of(source.points, [](const Vec<Dim>& point) { return std::isfinite(norm(point)); })) {
    return absl::InvalidArgumentError("the mesh has a node whose position is not finite");
  }
  return absl::OkStatus();
}

}  // namespace

template <int Dim>
absl::StatusOr<Mesh<Dim>> Mesh<Dim>::build(const MeshSource<Dim>& source) {
  PFEM_TRY(check(source));
  Mesh mesh;
  find_bounds(source, mesh);
  PFEM_ASSIGN(const Seams<Dim> seams, match_periodic_sides(source, mesh.lower, mesh.upper));
  mesh.period = seams.period;
  mesh.is_periodic = !seams.faces.empty();
  const std::vector<Index> number = reorder(source, seams.twin, mesh);
  mesh.cells_at = invert(mesh.node_count(), mesh.cell_count(), [&](Index cell) { return mesh.cells[cell]; });
  PFEM_TRY(measure(mesh));
  PFEM_TRY(link_cells(mesh));
  link_nodes(mesh);
  tag_boundary(source, number, mesh);
  tag_seams(source, seams, number, mesh);
  colour_blocks(mesh);
  return mesh;
}

template <int Dim>
Index Mesh<Dim>::label_parts(std::vector<Index>& part) const {
  DisjointSets sets(node_count());
  for (Index node = 0; node < node_count(); ++node) {
    for (const Index other : nodes_at[node]) {
      if (other < node) sets.join(node, other);
    }
  }
  return sets.label(part);
}

template struct Mesh<2>;
template struct Mesh<3>;

}  // namespace pfem::mesh
