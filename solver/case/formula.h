#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "solver/case/diagnostics.h"
#include "solver/problem/problem.h"

namespace pfem::cases {

// Compiles a number, or an expression in the given variables (some of "xyzt") and pi. Reports faults under
// `key`. The result throws problem::FormulaError wherever its value is not finite.
std::optional<problem::Formula> compile_formula(const std::string& text, std::string_view variables,
                                                const std::string& key, Diagnostics& diagnostics);

}  // namespace pfem::cases
