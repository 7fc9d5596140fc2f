// The CSV form of the monitors.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "solver/base/history.h"

namespace pfem::output {

std::string csv_header(const std::vector<std::string>& names);

// Numbers are written so that they read back exactly.
std::string csv_row(double time, const std::vector<double>& values);

// Reads what the two functions above wrote. Stops at a line that a crash cut short; a missing file is empty.
History read_history(const std::filesystem::path& path, const std::vector<std::string>& names);

}  // namespace pfem::output
