#pragma once

#include <string>

#include "pfem/v1/case.pb.h"
#include "solver/case/diagnostics.h"

namespace pfem::cases {

// Reads YAML or JSON into the message, guided by its descriptors, and tells `diagnostics` where each key is.
void read_yaml(const std::string& text, const std::string& file, v1::Case& message, Diagnostics& diagnostics);

// Replaces what lies at the override's key.
void apply_override(const v1::CaseSource::Override& change, v1::Case& message, Diagnostics& diagnostics);

}  // namespace pfem::cases
