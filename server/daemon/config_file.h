#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem::daemon {

struct ConfigEntry {
  std::string key;  // in lower case, with '-' for '_'
  std::vector<std::string> values;
  std::string place;  // FILE:LINE
};

// Reads a YAML map of single values, or lists of them.
absl::StatusOr<std::vector<ConfigEntry>> read_config(const std::string& path);

}  // namespace pfem::daemon
