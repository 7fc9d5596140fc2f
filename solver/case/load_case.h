#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "pfem/v1/case.pb.h"
#include "solver/problem/problem.h"

namespace pfem::cases {

struct LoadedCase {
  std::vector<v1::Diagnostic> diagnostics;
  // The rest is set if there are no errors.
  std::optional<problem::Problem> problem;
  v1::CaseSize size;
  std::string text;  // A case file that runs the same: the original one, if nothing was overridden.
};

// Reads and checks a case. Builds no mesh, so it is quick for any input.
LoadedCase load_case(const v1::CaseSource& source,
                     std::int64_t memory_limit = std::numeric_limits<std::int64_t>::max());

}  // namespace pfem::cases
