#include "solver/run/domain_mesh.h"

#include "solver/base/describe.h"
#include "solver/base/status.h"
#include "solver/mesh/box_mesher.h"
#include "solver/mesher/mesher.h"

namespace pfem::run {
namespace {

template <int Dim>
mesh::MeshSource<Dim> source_of(const geometry::NamedMesh& named, const problem::Problem& problem) {
  mesh::MeshSource<Dim> source;
  for (const Point& point : named.points) source.points.push_back(convert<Vec<Dim>>(point));
  source.cells.resize(named.cell_count());
  for (Index cell = 0; cell < named.cell_count(); ++cell)
    std::ranges::copy(named.cell(cell), source.cells[cell].begin());

  // A face in several patches belongs to the one that is tagged last. That is one which the case lists, and
  // of those the smallest: so an outlet can be a part of "walls".
  std::vector<const geometry::NamedMesh::Patch*> patches;
  for (const geometry::NamedMesh::Patch& patch : named.patches) patches.push_back(&patch);
  std::ranges::stable_sort(patches, {}, [&](const auto* patch) {
    return problem.boundaries.contains(patch->name) && problem.mesh != nullptr
               ? 1.0 / static_cast<double>(patch->faces.size())
               : 0;
  });
  for (const auto* patch : patches) {
    for (std::size_t first = 0; first < patch->faces.size(); first += Dim) {
      auto& face = source.tagged_faces.emplace_back();
      std::copy_n(&patch->faces[first], Dim, face.nodes.begin());
      face.patch = count_of(source.patch_names);
    }
    source.patch_names.push_back(patch->name);
  }
  return source;
}

// The check of the case does this exactly for a box's sides. The faces of a curved wall only approach it, so
// here the bound is loose.
template <int Dim>
absl::Status check_sliding(const mesh::Mesh<Dim>& mesh, const problem::Problem& problem) {
  constexpr int kTimes = 13;
  constexpr double kMostShareThrough = 0.25;
  for (int patch = 0; patch < count_of(mesh.patch_names); ++patch) {
    const problem::Boundary boundary = problem.boundary(mesh.patch_names[patch]);
    const problem::VectorFormula& velocity = boundary.velocity;
    if (boundary.type != problem::Boundary::Type::kWall || velocity.components.empty()) continue;
    double fastest = 0, fastest_through = 0;
    Vec<Dim> place;
    for (const mesh::BoundaryFace& face : mesh.boundary) {
      if (face.patch != patch) continue;
      Vec<Dim> middle;
      for (const Index node : mesh.face_nodes(face.cell, face.side))
        middle += (1.0 / Dim) * mesh.points[node];
      for (int sample = 0; sample <= kTimes; ++sample) {
        const Vec<Dim> value = velocity.at(middle, problem.schedule.end * sample / kTimes);
        const double through = std::abs(dot(value, mesh.area_vector(face))) / norm(mesh.area_vector(face));
        fastest = std::max(fastest, norm(value));
        if (through > std::exchange(fastest_through, std::max(fastest_through, through))) place = middle;
      }
    }
    if (fastest_through <= kMostShareThrough * fastest) continue;
    return absl::InvalidArgumentError(absl::StrCat("the wall ", mesh.patch_names[patch],
                                                   " would move through the fluid at ", describe(place),
                                                   ", but it can only slide along itself"));
  }
  return absl::OkStatus();
}

template <int Dim>
absl::StatusOr<mesh::Mesh<Dim>> build_joined(mesh::MeshSource<Dim> source, const problem::Problem& problem) {
  const auto is_periodic = [&](const std::string& patch) {
    return problem.boundary(patch).type == problem::Boundary::Type::kPeriodic;
  };
  for (int patch = 0; patch < count_of(source.patch_names); ++patch) {
    if (is_periodic(source.patch_names[patch])) source.periodic_patches.push_back(patch);
  }
  PFEM_ASSIGN(auto mesh, mesh::Mesh<Dim>::build(source));
  if (mesh.patch_names.size() > source.patch_names.size() && is_periodic("default")) {
    return absl::InvalidArgumentError("the periodic sides of a mesh need physical names");
  }
  return mesh;
}

}  // namespace

template <int Dim>
absl::StatusOr<mesh::Mesh<Dim>> DomainMesh::build() {
  const problem::Box& box = problem_.box;
  if (problem_.mesh == nullptr && !problem_.layout)
    return build_joined(mesh::mesh_box<Dim>(box.lower, box.upper, box.divisions), problem_);
  if (problem_.layout && generated_.cells.empty()) {
    PFEM_ASSIGN(generated_, mesher::mesh_layout(*problem_.layout));
  }
  PFEM_ASSIGN(auto mesh, build_joined(source_of<Dim>(problem_.layout ? generated_ : *problem_.mesh, problem_),
                                      problem_));
  PFEM_TRY(check_sliding(mesh, problem_));
  return mesh;
}

void DomainMesh::exchange_state(Archive& archive) {
  if (!problem_.layout) return;
  generated_.dimension = problem_.dimension;
  archive.list("points", generated_.points);
  archive.list("cells", generated_.cells);
  generated_.patches.resize(problem_.patch_names.size());
  for (std::size_t patch = 0; patch < problem_.patch_names.size(); ++patch) {
    generated_.patches[patch].name = problem_.patch_names[patch];
    archive.list(absl::StrCat("faces.", patch), generated_.patches[patch].faces);
  }
}

template absl::StatusOr<mesh::Mesh<2>> DomainMesh::build();
template absl::StatusOr<mesh::Mesh<3>> DomainMesh::build();

}  // namespace pfem::run
