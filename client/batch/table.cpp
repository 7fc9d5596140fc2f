#include "client/batch/table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "solver/base/text.h"

namespace pfem::batch {
namespace {

// Of UTF-8.
std::size_t characters(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

void append_cell(std::string* line, const std::string& cell) {
  const absl::string_view start = absl::StripLeadingAsciiWhitespace(cell).substr(0, 1);
  const bool is_formula = !start.empty() && absl::StrContains("=+-@", start) && !parse_number(cell);
  const std::string text = is_formula ? "'" + cell : cell;
  const bool is_plain = text.find_first_of(",;\"\t\r\n") == std::string::npos;
  *line += is_plain ? text : '"' + absl::StrReplaceAll(text, {{"\"", "\"\""}}) + '"';
}

}  // namespace

std::string aligned_text(const Table& table) {
  std::vector<std::size_t> widths;
  for (const auto& row : table) {
    widths.resize(std::max(widths.size(), row.size()), 1);
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], characters(row[i]));
  }
  std::string text;
  for (const auto& row : table) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = row[i].empty() ? "-" : row[i];
      text += i + 1 < row.size() ? cell + std::string(widths[i] - characters(cell) + 2, ' ') : cell;
    }
    text += '\n';
  }
  return text;
}

std::string csv_text(const Table& table) {
  std::string text;
  for (const auto& row : table) text += absl::StrJoin(row, ",", append_cell) + '\n';
  return text;
}

Table parse_csv(const std::string& text, char separator) {
  Table table;
  std::vector<std::string> row(1);
  bool quoted = false;
  char previous = 0;
  for (const char c : text) {
    if (c == '"') {
      if (!quoted && previous == '"') row.back() += c;
      quoted = !quoted;
    } else if (!quoted && c == separator) {
      row.emplace_back();
    } else if (!quoted && c == '\n') {
      table.push_back(std::exchange(row, {""}));
    } else {
      row.back() += c;
    }
    previous = c;
  }
  if (!text.empty() && (quoted || previous != '\n')) table.push_back(row);
  return table;
}

}  // namespace pfem::batch
