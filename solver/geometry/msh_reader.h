#pragma once

#include <string_view>

#include "absl/status/statusor.h"
#include "solver/geometry/named_mesh.h"

namespace pfem::geometry {

// Reads Gmsh's formats 2.2 and 4.1, in text or binary. Physical groups of the mesh's dimension become groups,
// and those of one less become patches; one without a name goes by its number. An error continues "cannot use
// FILE: ".
absl::StatusOr<NamedMesh> read_msh(std::string_view bytes);

}  // namespace pfem::geometry
