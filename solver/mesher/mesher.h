#pragma once

#include "absl/status/statusor.h"
#include "solver/geometry/layout.h"
#include "solver/geometry/named_mesh.h"

namespace pfem::mesher {

// Has Gmsh mesh it, with the patches of the box's sides and then of the obstacles. One that is hidden has no
// faces. INVALID_ARGUMENT if the shapes defeat it. Gmsh keeps global state, so call it from one thread at a
// time.
absl::StatusOr<geometry::NamedMesh> mesh_layout(const geometry::Layout& layout);

}  // namespace pfem::mesher
