#pragma once

#include <yaml-cpp/yaml.h>

#include <optional>
#include <string>

#include "solver/case/diagnostics.h"

namespace pfem::cases {

// Stands for the file in the diagnostics of an override, which have no line.
inline constexpr const char* kOverrideFile = "--set";

Location location_of(const std::string& file, const YAML::Mark& mark);

// Parses exactly one YAML or JSON document. Reports faults under `key`.
std::optional<YAML::Node> parse_document(const std::string& source, const std::string& file,
                                         const std::string& key, Diagnostics& diagnostics);

}  // namespace pfem::cases
