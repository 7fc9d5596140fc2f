#pragma once

#include <functional>
#include <ostream>

#include "absl/status/statusor.h"
#include "solver/output/canvas.h"

namespace pfem::render {

// An animation that loops. Frames are asked for one at a time, and must all have the size of the first.
absl::Status write_gif(std::ostream& file, int frames, double frames_per_second,
                       const std::function<absl::StatusOr<output::Canvas>(int)>& frame);

}  // namespace pfem::render
