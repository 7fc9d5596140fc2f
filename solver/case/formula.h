#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "solver/case/diagnostics.h"
#include "solver/problem/problem.h"

namespace pfem::cases {

// Functions of time that formulas use by name, which is in lower case.
using Histories = std::map<std::string, std::function<double(double)>>;

// Compiles a number, or an expression in the given variables (some of "xyzt"), pi and the histories. Reports
// faults under `key`. The result throws problem::FormulaError wherever its value is not finite.
std::optional<problem::Formula> compile_formula(const std::string& text, std::string_view variables,
                                                const std::string& key, Diagnostics& diagnostics,
                                                const Histories& histories = {});

// Whether a name, in lower case, is a word that means nothing in formulas yet.
bool is_free_in_formulas(const std::string& name);

}  // namespace pfem::cases
