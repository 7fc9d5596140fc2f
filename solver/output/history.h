// The monitors over time, and their CSV form.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace pfem::output {

struct History {
  std::vector<std::string> names;
  std::vector<double> times;                // ascending
  std::vector<std::vector<double>> values;  // by column, then by time

  // Null if there is no such column.
  const std::vector<double>* column(const std::string& name) const;
};

std::string csv_header(const std::vector<std::string>& names);

// Numbers are written so that they read back exactly.
std::string csv_row(double time, const std::vector<double>& values);

// Reads what the two functions above wrote. Stops at a line that a crash cut short; a missing file is empty.
History read_history(const std::filesystem::path& path, const std::vector<std::string>& names);

}  // namespace pfem::output
