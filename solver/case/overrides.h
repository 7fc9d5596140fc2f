#pragma once

#include "pfem/v1/case.pb.h"
#include "solver/case/diagnostics.h"

namespace pfem::cases {

// Replaces, adds or removes what lies at the override's key.
void apply_override(const v1::CaseSource::Override& change, v1::Case& message, Diagnostics& diagnostics);

}  // namespace pfem::cases
