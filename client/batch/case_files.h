#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem::batch {

// The named files, and the .yaml, .yml and .json files below the named folders, each once. Hidden entries and
// results folders are skipped. A folder without cases is an error.
absl::StatusOr<std::vector<std::filesystem::path>> find_cases(const std::vector<std::string>& paths);

}  // namespace pfem::batch
