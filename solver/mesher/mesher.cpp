#include "solver/mesher/mesher.h"

#include <dlfcn.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/mesh/box_mesher.h"
#include "solver/mesher/gmsh_module.h"

namespace pfem::mesher {
namespace {

using geometry::Layout;
using geometry::NamedMesh;

absl::StatusOr<decltype(&pfem_mesh_with_gmsh)> load_module() {
  // It lies beside the programs of a build, and on the run path of installed ones.
  constexpr const char* kName = "pfem-gmsh.so";
  const auto beside = std::filesystem::read_symlink("/proc/self/exe").replace_filename(kName);
  void* module = dlopen(std::filesystem::exists(beside) ? beside.c_str() : kName, RTLD_LAZY);
  void* function = module == nullptr ? nullptr : dlsym(module, "pfem_mesh_with_gmsh");
  if (function == nullptr) return absl::UnavailableError(absl::StrCat("cannot load the mesher: ", dlerror()));
  return reinterpret_cast<decltype(&pfem_mesh_with_gmsh)>(function);
}

absl::Status run_gmsh(const Layout& layout, NamedMesh& mesh) {
  PFEM_ASSIGN(const auto mesh_with_gmsh, load_module());
  // OpenCASCADE prints to standard output, where a worker sends its events.
  std::fflush(stdout);
  const int output = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);
  const absl::Cleanup restore_output = [output] {
    std::fflush(stdout);
    dup2(output, STDOUT_FILENO);
    close(output);
  };
  try {
    mesh_with_gmsh(
        layout, [&](const Point& point) { return layout.size_at(point); }, mesh);
    return absl::OkStatus();
  } catch (const std::invalid_argument& error) {
    return absl::InvalidArgumentError(error.what());
  } catch (const std::runtime_error& error) {
    return absl::InvalidArgumentError("Gmsh cannot mesh the domain (" + printable(error.what(), 300) +
                                      "); look for obstacles that barely touch a wall or each other");
  }
}

// The side or obstacle that its nodes lie on. Where they fit several, the first.
std::size_t owner_of(const NamedMesh::Patch& piece, const NamedMesh& mesh, const Layout& layout) {
  constexpr std::size_t kSampled = 32;
  const std::size_t sides = 2L * layout.dimension;
  std::vector<double> misfits(sides + layout.obstacles.size());
  for (std::size_t i = 0; i < piece.faces.size(); i += 1 + piece.faces.size() / kSampled) {
    const Point& node = mesh.points[piece.faces[i]];
    for (std::size_t owner = 0; owner < misfits.size(); ++owner) {
      const int axis = static_cast<int>(owner / 2);
      misfits[owner] +=
          owner >= sides
              ? distance_to_surface(layout.obstacles[owner - sides].solid, node, layout.dimension)
              : std::abs(node[axis] - (owner % 2 == 0 ? layout.box.lower : layout.box.upper)[axis]);
    }
  }
  const double rounding = 1e-7 * layout.box.diagonal();
  return std::ranges::find_if(misfits,
                              [&](double misfit) { return misfit <= std::ranges::min(misfits) + rounding; }) -
         misfits.begin();
}

}  // namespace

absl::StatusOr<NamedMesh> mesh_layout(const Layout& layout) {
  NamedMesh mesh;
  PFEM_TRY(run_gmsh(layout, mesh));
  if (mesh.cells.empty()) return absl::InvalidArgumentError("the obstacles leave nothing of the domain");
  const std::vector<NamedMesh::Patch> pieces = std::exchange(mesh.patches, {});
  for (const std::string& name : mesh::box_patch_names(layout.dimension)) mesh.patches.push_back({name});
  for (const Layout::Part& obstacle : layout.obstacles) mesh.patches.push_back({obstacle.name});
  for (const NamedMesh::Patch& piece : pieces) {
    std::vector<Index>& faces = mesh.patches[owner_of(piece, mesh, layout)].faces;
    faces.insert(faces.end(), piece.faces.begin(), piece.faces.end());
  }
  return mesh;
}

}  // namespace pfem::mesher
