#include "solver/geometry/msh_reader.h"

#include <numeric>

#include "solver/geometry/element_shapes.h"
#include "solver/geometry/msh_sections.h"
#include "solver/geometry/scanner.h"

namespace pfem::geometry {
namespace {

// Numbers the nodes in the order of their tags, so that every version of a mesh gives the same one.
class NodeNumbers {
 public:
  NodeNumbers(const MshContent& content, std::vector<Point>& points) {
    std::vector<Index> order(content.node_tags.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index node) { return content.node_tags[node]; });
    for (const Index node : order) {
      if (!tags_.empty() && tags_.back() == content.node_tags[node])
        throw FileFault(absl::StrCat("it has two nodes numbered ", tags_.back()));
      tags_.push_back(content.node_tags[node]);
      points.push_back(content.points[node]);
    }
  }

  Index of(std::int64_t tag) const {
    if (tag > 0 && tag <= std::ssize(tags_) && tags_[tag - 1] == tag) return static_cast<Index>(tag - 1);
    const auto found = std::ranges::lower_bound(tags_, tag);
    if (found == tags_.end() || *found != tag)
      throw FileFault(absl::StrCat("an element has the node ", tag, ", which is not there"));
    return static_cast<Index>(found - tags_.begin());
  }

 private:
  std::vector<std::int64_t> tags_;
};

std::vector<Index> simplices_of(const MshContent::Kind& kind, const std::vector<std::int64_t>& tags,
                                const NodeNumbers& numbers, const NamedMesh& mesh) {
  std::vector<Index> simplices, corners(kind.corners);
  for (auto tag = tags.begin(); tag != tags.end();) {
    for (Index& corner : corners) corner = numbers.of(*tag++);
    mesh.dimension == 2 && kind.corners == 4 ? split_plane_quadrilateral(corners, mesh.points, simplices)
                                             : split_element(kind.dimension, corners, simplices);
  }
  return simplices;
}

template <class Part>
Part& part_named(const std::string& name, std::vector<Part>& parts) {
  const auto found = std::ranges::find(parts, name, &Part::name);
  return found != parts.end() ? *found : parts.emplace_back(Part{name});
}

// Puts the cells in the order of their nodes, and keeps one of each.
void sort_cells(NamedMesh& mesh) {
  std::vector<std::pair<std::array<Index, 4>, Index>> order(mesh.cell_count());
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    order[cell] = {{-1, -1, -1, -1}, cell};
    std::ranges::copy(mesh.cell(cell), order[cell].first.begin());
    std::ranges::sort(order[cell].first);
  }
  std::ranges::sort(order);
  std::vector<Index> numbers(order.size());
  mesh.cells.clear();
  for (std::size_t i = 0; i < order.size(); ++i) {
    const std::array<Index, 4>& nodes = order[i].first;
    if (i == 0 || nodes != order[i - 1].first)
      mesh.cells.insert(mesh.cells.end(), nodes.end() - mesh.dimension - 1, nodes.end());
    numbers[order[i].second] = mesh.cell_count() - 1;
  }
  for (NamedMesh::Group& group : mesh.groups) {
    for (Index& cell : group.cells) cell = numbers[cell];
    std::ranges::sort(group.cells);
    group.cells.erase(std::unique(group.cells.begin(), group.cells.end()), group.cells.end());
  }
}

// Such as the middle nodes of second-order elements. The order stays.
void drop_unused_nodes(NamedMesh& mesh) {
  std::vector<Index> numbers(mesh.points.size(), -1);
  for (const Index node : mesh.cells) numbers[node] = 0;
  Index count = 0;
  for (std::size_t node = 0; node < numbers.size(); ++node) {
    if (numbers[node] == 0) mesh.points[numbers[node] = count++] = mesh.points[node];
  }
  mesh.points.resize(count);
  for (Index& node : mesh.cells) node = numbers[node];
  for (NamedMesh::Patch& patch : mesh.patches) {
    for (Index& node : patch.faces) node = numbers[node];
  }
}

void flatten(NamedMesh& mesh) {
  Bounds bounds;
  for (const Point& point : mesh.points) bounds.include(point);
  if (bounds.upper[2] - bounds.lower[2] > 1e-6 * bounds.diagonal()) {
    throw FileFault(
        "it has no volume elements, and does not lie in a plane of constant z; for 3D, put the volume in a "
        "physical group, or Gmsh leaves it out");
  }
  for (Point& point : mesh.points) point[2] = 0;
}

NamedMesh assemble(const MshContent& content) {
  NamedMesh mesh{.dimension = 0};
  for (const auto& [kind, tags] : content.blocks) {
    if (!tags.empty()) mesh.dimension = std::max(mesh.dimension, kind.dimension);
  }
  const NodeNumbers numbers(content, mesh.points);
  for (const auto& [kind, tags] : content.blocks) {
    if (tags.empty() || mesh.dimension < 2 || kind.dimension < mesh.dimension - 1) continue;
    const std::vector<Index> simplices = simplices_of(kind, tags, numbers, mesh);
    const Index first = mesh.cell_count();
    if (kind.dimension == mesh.dimension)
      mesh.cells.insert(mesh.cells.end(), simplices.begin(), simplices.end());
    for (const int group : kind.groups) {
      const auto named = content.names.find({kind.dimension, group});
      const std::string name = named != content.names.end() ? named->second : std::to_string(group);
      if (kind.dimension < mesh.dimension) {
        std::vector<Index>& faces = part_named(name, mesh.patches).faces;
        faces.insert(faces.end(), simplices.begin(), simplices.end());
        continue;
      }
      std::vector<Index>& cells = part_named(name, mesh.groups).cells;
      for (Index cell = first; cell < mesh.cell_count(); ++cell) cells.push_back(cell);
    }
  }
  if (mesh.cells.empty()) {
    throw FileFault(
        "it has no surface or volume elements; put those in a physical group too, or Gmsh leaves them out");
  }
  sort_cells(mesh);
  mesh.keep_boundary_faces();
  drop_unused_nodes(mesh);
  if (mesh.dimension == 2) flatten(mesh);
  std::ranges::sort(mesh.patches, {}, &NamedMesh::Patch::name);
  std::ranges::sort(mesh.groups, {}, &NamedMesh::Group::name);
  return mesh;
}

}  // namespace

absl::StatusOr<NamedMesh> read_msh(std::string_view bytes) try {
  return assemble(read_msh_sections(bytes));
} catch (const FileFault& fault) {
  return absl::InvalidArgumentError(fault.what());
}

}  // namespace pfem::geometry
