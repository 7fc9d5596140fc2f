// A folder of checkpoints, each named for its step.
#pragma once

#include <filesystem>
#include <vector>

namespace pfem::run {

std::filesystem::path checkpoint_path(const std::filesystem::path& folder, int step);

// Newest first.
std::vector<std::filesystem::path> list_checkpoints(const std::filesystem::path& folder);

// Leaves this step's checkpoint, and the one before to fall back on.
void prune_checkpoints(const std::filesystem::path& folder, int step);

}  // namespace pfem::run
