#pragma once

#include "absl/status/status.h"
#include "solver/grains/grain.h"
#include "solver/grains/walls.h"

namespace pfem::grains {

// Places the grains of time zero, gives them their velocities, and bonds the cohesive ones. Fails if given
// positions overlap, or a fill does not fit. From one thread only.
absl::Status place_first(const Walls& walls, Grains& grains);

}  // namespace pfem::grains
