// The points of a parameter sweep.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "pfem/v1/case.pb.h"

namespace pfem::batch {

using Overrides = std::vector<v1::CaseSource::Override>;

// Splits at the commas that are outside brackets and quotes, and trims the parts.
std::vector<std::string> split_values(const std::string& list);

// Every combination of the listed values. The last key changes fastest.
absl::StatusOr<std::vector<Overrides>> expand_grid(const Overrides& lists);

}  // namespace pfem::batch
