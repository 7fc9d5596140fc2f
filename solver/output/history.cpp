#include "solver/output/history.h"

#include <fstream>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "solver/base/number_text.h"

namespace pfem::output {

std::string csv_header(const std::vector<std::string>& names) {
  std::string line = "time";
  for (const std::string& name : names) {
    const bool plain = name.find_first_of(",;\"") == std::string::npos;
    line += plain ? "," + name : ",\"" + absl::StrReplaceAll(name, {{"\"", "\"\""}}) + "\"";
  }
  return line + "\n";
}

std::string csv_row(double time, const std::vector<double>& values) {
  std::string line = exact_text(time);
  for (const double value : values) line += "," + exact_text(value + 0.0);  // Adding zero turns -0 into 0.
  return line + "\n";
}

History read_history(const std::filesystem::path& path, const std::vector<std::string>& names) {
  History history{names, {}, std::vector<std::vector<double>>(names.size())};
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  std::vector<double> row;
  while (std::getline(file, line) && !file.eof()) {
    row.clear();
    for (const absl::string_view text : absl::StrSplit(line, ',')) {
      if (!absl::SimpleAtod(text, &row.emplace_back())) return history;
    }
    if (row.size() != names.size() + 1) break;
    history.times.push_back(row[0]);
    for (std::size_t column = 0; column < names.size(); ++column) {
      history.values[column].push_back(row[column + 1]);
    }
  }
  return history;
}

}  // namespace pfem::output
