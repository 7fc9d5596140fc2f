#include "client/batch/baseline.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/batch/table.h"
#include "solver/base/text.h"

namespace pfem::batch {
namespace {

// Spreadsheets keep 15 digits of a time, or fewer.
constexpr double kSameTime = 1e-7;
constexpr std::size_t kLongestQuote = 40;

struct Layout {
  Table rows;
  char separator = ',';
  std::size_t header = 0, time_column = 0;
};

// The header is the first row with a cell "time". Titles may stand above it.
std::optional<Layout> find_layout(const std::string& text) {
  for (const char separator : {',', ';', '\t', '|'}) {
    Layout layout{parse_csv(text, separator), separator};
    for (auto& row : layout.rows) {
      for (std::string& cell : row) absl::StripAsciiWhitespace(&cell);
    }
    for (; layout.header < layout.rows.size(); ++layout.header) {
      const auto& row = layout.rows[layout.header];
      const auto time = std::ranges::find_if(
          row, [](const std::string& cell) { return absl::EqualsIgnoreCase(cell, "time"); });
      layout.time_column = time - row.begin();
      if (time != row.end()) return layout;
    }
  }
  return std::nullopt;
}

// A component that is all rounding noise is measured against its vector.
std::string vector_of(const std::string& name) {
  const bool is_component = name.ends_with("_x") || name.ends_with("_y") || name.ends_with("_z");
  return is_component ? name.substr(0, name.size() - 1) : name;
}

}  // namespace

absl::StatusOr<History> read_monitors(const std::string& bytes, const std::string& file_name) {
  const std::optional<Layout> layout = find_layout(decode(bytes).value_or(""));
  if (!layout) return absl::InvalidArgumentError(file_name + ": found no header with a column 'time'");
  const auto refuse = [&](std::size_t row, const std::string& reason) {
    return absl::InvalidArgumentError(absl::StrCat(file_name, ":", row + 1, ": ", reason));
  };
  const std::vector<std::string>& header = layout->rows[layout->header];
  History monitors;
  std::vector<std::size_t> columns = {layout->time_column};
  for (std::size_t column = 0; column < header.size(); ++column) {
    if (column == layout->time_column || header[column].empty()) continue;
    columns.push_back(column);
    monitors.names.push_back(header[column]);
  }
  monitors.values.resize(monitors.names.size());

  for (std::size_t row = layout->header + 1; row < layout->rows.size(); ++row) {
    const std::vector<std::string>& cells = layout->rows[row];
    if (std::ranges::all_of(cells, &std::string::empty)) continue;
    if (cells.size() > header.size() && !cells.back().empty())
      return refuse(row, "there are more cells than columns");
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const std::string cell = columns[k] < cells.size() ? cells[columns[k]] : "";
      double value = 0;
      if (!absl::SimpleAtod(layout->separator == ',' ? cell : absl::StrReplaceAll(cell, {{",", "."}}),
                            &value)) {
        return refuse(row, absl::StrCat("'", printable(cell, kLongestQuote), "' under ",
                                        printable(header[columns[k]], kLongestQuote), " is not a number"));
      }
      if (k == 0 && !(value >= (monitors.times.empty() ? 0 : monitors.times.back())))
        return refuse(row, "the times must ascend from 0");
      (k == 0 ? monitors.times : monitors.values[k - 1]).push_back(value);
    }
  }
  if (monitors.times.empty()) return refuse(layout->header, "there are no rows under the header");
  return monitors;
}

absl::StatusOr<Tolerance> parse_tolerance(const std::vector<std::string>& texts) {
  Tolerance tolerance = texts.empty() ? Tolerance() : Tolerance{0, 0};
  for (const std::string& text : texts) {
    const bool is_relative = text.ends_with('%');
    const std::optional<double> number = parse_number(text.substr(0, text.size() - (is_relative ? 1 : 0)));
    if (!number || *number < 0)
      return absl::InvalidArgumentError("--tolerance needs a number or a percentage, such as 0.5%, not " +
                                        text);
    (is_relative ? tolerance.relative : tolerance.absolute) = is_relative ? *number / 100 : *number;
  }
  return tolerance;
}

std::vector<std::string> compare(const History& run, const History& baseline, const Tolerance& tolerance) {
  if (baseline.names.empty()) return {"the baseline has no monitors to compare"};
  if (std::abs(run.times.back() - baseline.times.back()) > kSameTime * run.times.back()) {
    return {absl::StrFormat("the run ends at t = %.9g s, and the baseline at %.9g s", run.times.back(),
                            baseline.times.back())};
  }
  std::map<std::string, double> scales;
  for (std::size_t column = 0; column < baseline.names.size(); ++column) {
    double& scale = scales[vector_of(baseline.names[column])];
    for (const double value : baseline.values[column])
      scale = std::max(scale, std::isfinite(value) ? std::abs(value) : 0);
  }

  std::vector<std::string> faults;
  for (std::size_t column = 0; column < baseline.names.size(); ++column) {
    const std::string& name = baseline.names[column];
    const std::vector<double>* values = run.column(name);
    if (values == nullptr) {
      faults.push_back("the run has no column " + printable(name, 2 * kLongestQuote));
      continue;
    }
    const double allowed = std::max(tolerance.absolute, tolerance.relative * scales[vector_of(name)]);
    double worst = allowed;
    std::string fault;
    for (std::size_t row = 0; row < baseline.times.size() && !std::isnan(worst); ++row) {
      const double expected = baseline.values[column][row];
      const double found = value_at(run.times, *values, baseline.times[row]);
      if (std::abs(found - expected) <= worst) continue;
      worst = std::abs(found - expected);
      fault = absl::StrFormat(
          "%s at t = %g s is %.6g, and %.6g in the baseline: off by %.2g, where %.2g is allowed", name,
          baseline.times[row], found, expected, worst, allowed);
    }
    if (!fault.empty()) faults.push_back(fault);
  }
  return faults;
}

}  // namespace pfem::batch
