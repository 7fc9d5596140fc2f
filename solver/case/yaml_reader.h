#pragma once

#include <string>

#include "solver/case/schema.h"

namespace YAML {
class Node;
}

namespace pfem::cases {

// Reads YAML or JSON into the message, guided by its descriptors, and tells `diagnostics` where each key is.
void read_yaml(const std::string& text, const std::string& file, v1::Case& message, Diagnostics& diagnostics);

// Reads the value of an override into its slot.
void read_override_value(const YAML::Node& value, const Slot& slot, const std::string& key,
                         Diagnostics& diagnostics);

}  // namespace pfem::cases
