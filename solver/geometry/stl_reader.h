#pragma once

#include <string_view>

#include "solver/geometry/closed_surface.h"

namespace pfem::geometry {

// Reads an STL file, in text or binary. An error continues "cannot use FILE: ".
absl::StatusOr<ClosedSurface> read_stl(std::string_view bytes);

}  // namespace pfem::geometry
