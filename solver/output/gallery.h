#pragma once

#include <filesystem>
#include <string>

#include "solver/problem/problem.h"

namespace pfem::output {

// HTML with embedded pictures of the materials, scalars, speed and pressure, at a few of a results folder's
// snapshots. Empty if there are none.
std::string gallery_html(const problem::Problem& problem, const std::filesystem::path& folder);

}  // namespace pfem::output
