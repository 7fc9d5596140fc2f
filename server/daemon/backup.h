#pragma once

#include <filesystem>

#include "absl/status/statusor.h"

namespace pfem::daemon {

// Copies a state folder, whether or not a daemon is using it, and returns how many jobs it holds. The copy
// appears whole or not at all. To a daemon it looks like the state after a crash.
absl::StatusOr<int> back_up(const std::filesystem::path& state_folder, const std::filesystem::path& target);

}  // namespace pfem::daemon
