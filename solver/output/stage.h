#pragma once

#include <functional>
#include <span>

#include "absl/status/statusor.h"
#include "solver/output/scene.h"
#include "solver/problem/simulation.h"

namespace pfem::output {

// What a snapshot's fields are drawn on.
struct Stage {
  // read(name) gives the bytes of an array. `domain` is empty unless the mesh moves or there are grains.
  // DATA_LOSS if the arrays do not fit each other.
  static absl::StatusOr<Stage> read(
      int dimension, std::span<const double> domain, bool has_grains,
      const std::function<absl::StatusOr<std::string>(const std::string&)>& read);

  problem::Grid grid;
  NodalValues body, radius;  // on a moving mesh, or with grains
  NodalValues grain;         // with grains
};

}  // namespace pfem::output
