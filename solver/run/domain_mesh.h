#pragma once

#include "solver/base/archive.h"
#include "solver/mesh/mesh.h"
#include "solver/problem/problem.h"

namespace pfem::run {

// The mesh of a problem: a plain box, its file, or what Gmsh makes of its layout.
class DomainMesh {
 public:
  explicit DomainMesh(const problem::Problem& problem) : problem_(problem) {}

  template <int Dim>
  absl::StatusOr<mesh::Mesh<Dim>> build();

  // Only Gmsh's is state: nothing promises that it would make the same one again. Load it before build().
  void exchange_state(Archive& archive);

 private:
  const problem::Problem& problem_;
  geometry::NamedMesh generated_;
};

}  // namespace pfem::run
