#include "solver/case/table.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/case/diagnostics.h"

namespace pfem::cases {
namespace {

constexpr std::size_t kLargestTable = 32 << 20;  // bytes
constexpr std::size_t kMostTableColumns = 1000;
constexpr std::string_view kSeparators = ";\t|, ";

using Cells = std::vector<std::string>;

// Without the empty cells at its end.
Cells split_row(absl::string_view line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c != separator || quoted) {
      cells.back() += c;
    } else if (cells.size() > kMostTableColumns) {
      break;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) absl::StripAsciiWhitespace(&cell);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> cell_number(const std::string& cell) {
  if (const std::optional<double> number = parse_number(cell)) return number;
  return parse_number(absl::StrReplaceAll(cell, {{",", "."}, {"\u2212", "-"}}));
}

long count_numbers(const Cells& cells) {
  return std::ranges::count_if(cells, [](const std::string& cell) { return cell_number(cell).has_value(); });
}

// A spreadsheet's errors, such as #N/A and #DIV/0!, only look like one.
bool is_comment(absl::string_view line) {
  line = absl::StripLeadingAsciiWhitespace(line);
  const bool is_error =
      line.size() > 2 && absl::ascii_isupper(line[1]) && !absl::ascii_islower(line[2]) && line[2] != ' ';
  return absl::StartsWith(line, "#") && !is_error;
}

// A capital T is rather a temperature.
bool heads_time(const std::string& heading) {
  const Table::Column column{heading};
  return column.is_headed("time") || (column.is_headed("t") && heading[0] == 't');
}

// The separator that makes the most rows of numbers. One with text beside them counts half.
char find_separator(const std::vector<absl::string_view>& lines) {
  constexpr std::size_t kSampled = 200;
  return std::ranges::max(kSeparators, {}, [&](char separator) {
    int score = 0;
    for (std::size_t i = 0; i < lines.size(); i += 1 + lines.size() / kSampled) {
      const Cells cells = split_row(lines[i], separator);
      const long numbers = count_numbers(cells);
      if (numbers >= 2) score += numbers + std::ranges::count(cells, "") == std::ssize(cells) ? 2 : 1;
    }
    return score;
  });
}

class TableReader {
 public:
  explicit TableReader(char separator) : separator_(separator) {}

  absl::Status read_line(absl::string_view line) {
    ++line_;
    if (is_comment(line)) {
      // Programs often write the headings as a comment.
      if (table_.columns.empty() && !has_plain_preamble_) {
        if (Cells words = split_row(line.substr(line.find('#') + 1), separator_); count_numbers(words) == 0) {
          keep_preamble(std::move(words));
        }
      }
      return absl::OkStatus();
    }
    Cells cells = split_row(line, separator_);
    if (cells.empty()) return absl::OkStatus();
    if (table_.columns.empty()) {
      if (count_numbers(cells) < 2) {
        has_plain_preamble_ = true;
        keep_preamble(std::move(cells));
        return absl::OkStatus();
      }
      PFEM_TRY(start(cells));
    }
    return read_row(cells);
  }

  absl::StatusOr<Table> finish() && {
    if (table_.columns.empty()) return absl::InvalidArgumentError("it has no row with a time and a value");
    if (!doubtful_.empty() && !has_sure_comma_) {
      return absl::InvalidArgumentError(
          doubtful_ + " could have a decimal comma or a thousands separator; write it with a decimal point");
    }
    return std::move(table_);
  }

 private:
  absl::Status refuse(const std::string& fault) const {
    return absl::InvalidArgumentError(absl::StrCat("line ", line_, ": ", fault));
  }

  void keep_preamble(Cells cells) {
    constexpr std::size_t kMostKept = 3;
    if (preamble_.size() == kMostKept) preamble_.erase(preamble_.begin());
    preamble_.push_back(std::move(cells));
  }

  // The headings are the first of the like rows just above the numbers, or the one that names the
  // time. Units may lie between.
  absl::Status start(const Cells& cells) {
    Cells headings;
    for (auto row = preamble_.rbegin(); row != preamble_.rend() && row->size() == preamble_.back().size();
         ++row) {
      if (row->size() < 2) break;
      if (row->size() == cells.size() && count_numbers(*row) > 0 && row == preamble_.rbegin()) {
        return refuse("the row above it is neither headings nor numbers, but starts with " +
                      quote(row->front()));
      }
      headings = *row;
      if (std::ranges::any_of(headings, heads_time)) break;
    }
    if (std::max(cells.size(), headings.size()) > kMostTableColumns) {
      return refuse(absl::StrCat("it has more than the limit of ", kMostTableColumns, " columns"));
    }
    table_.columns.resize(separator_ == ',' && !headings.empty() ? headings.size()
                                                                 : std::max(cells.size(), headings.size()));
    for (std::size_t column = 0; column < headings.size(); ++column)
      table_.columns[column].heading = headings[column];
    return find_time(cells);
  }

  absl::Status find_time(const Cells& cells) {
    const auto first =
        std::ranges::find_if(cells, [](const std::string& cell) { return !cell.empty(); }) - cells.begin();
    const auto headed = std::ranges::find_if(table_.columns, heads_time, &Table::Column::heading);
    table_.time_column = headed != table_.columns.end() ? headed - table_.columns.begin() : first;
    if (table_.time_column >= table_.columns.size()) return refuse("its numbers lie beyond its headings");
    const std::string& heading = table_.columns[table_.time_column].heading;
    const Cells words =
        absl::StrSplit(absl::AsciiStrToLower(heading), absl::ByAnyChar(" _/()[]"), absl::SkipEmpty());
    for (const char* unit : {"ms", "msec", "min", "minutes", "h", "hr", "hours", "days"}) {
      if (words.empty() || words.back() != unit) continue;
      return absl::InvalidArgumentError("its column " + quote(heading) + " must hold the time in seconds");
    }
    return absl::OkStatus();
  }

  absl::Status read_row(const Cells& cells) {
    if (separator_ == ',' && cells.size() > table_.columns.size() &&
        cell_number(cells[table_.columns.size()])) {
      return refuse(
          "it has more cells than the rows above; use a decimal point, or separate cells by semicolons");
    }
    for (std::size_t index = 0; index < table_.columns.size(); ++index) {
      Table::Column& column = table_.columns[index];
      if (!column.fault.empty()) continue;
      const std::string cell = index < cells.size() ? cells[index] : "";
      if (const std::optional<double> number = cell_number(cell)) {
        PFEM_TRY(note_decimal_mark(cell));
        column.values.push_back(*number);
        continue;
      }
      absl::Status fault = refuse("expected a number without separators or units, found " + quote(cell));
      if (index == table_.time_column) return fault;
      column.fault = std::string(fault.message());
    }
    const std::vector<double>& times = table_.times();
    if (times.size() < 2 || times.back() >= times[times.size() - 2]) return absl::OkStatus();
    return refuse(absl::StrCat("the time falls to ", times.back(), "; sort the rows by it"));
  }

  // "1,500" is 1.5 only if some other cell shows that the comma is the decimal mark.
  absl::Status note_decimal_mark(const std::string& cell) {
    has_point_ = has_point_ || absl::StrContains(cell, '.');
    if (const std::size_t comma = cell.find(','); comma != std::string::npos) {
      const std::size_t first = cell.find_first_of("0123456789");
      const bool could_group =
          cell.size() == comma + 4 && comma > first && comma <= first + 3 && cell[first] != '0';
      has_sure_comma_ = has_sure_comma_ || !could_group;
      if (could_group && doubtful_.empty()) doubtful_ = absl::StrCat("line ", line_, ": ", quote(cell));
    }
    if (!has_point_ || (!has_sure_comma_ && doubtful_.empty())) return absl::OkStatus();
    return refuse("its numbers have both points and commas; use decimal points, and no thousands separators");
  }

  char separator_;
  int line_ = 0;
  std::vector<Cells> preamble_;  // the last rows before the numbers
  bool has_plain_preamble_ = false;
  bool has_point_ = false, has_sure_comma_ = false;
  std::string doubtful_;  // the first cell whose comma could be either
  Table table_;
};

}  // namespace

bool Table::Column::is_headed(std::string_view name) const {
  const absl::string_view whole = heading;
  const absl::string_view wanted = absl::StripAsciiWhitespace({name.data(), name.size()});
  return !wanted.empty() &&
         (absl::EqualsIgnoreCase(whole, wanted) ||
          absl::EqualsIgnoreCase(absl::StripAsciiWhitespace(whole.substr(0, whole.find_first_of("(["))),
                                 wanted));
}

double Table::at(std::size_t column, double time) const {
  const std::vector<double>& times = this->times();
  const std::vector<double>& values = columns[column].values;
  const std::size_t next = std::ranges::upper_bound(times, time) - times.begin();
  if (next == 0 || next == times.size()) return next == 0 ? values.front() : values.back();
  return std::lerp(values[next - 1], values[next],
                   (time - times[next - 1]) / (times[next] - times[next - 1]));
}

absl::StatusOr<Table> read_table(std::string_view bytes) {
  if (bytes.size() > kLargestTable) {
    return absl::InvalidArgumentError("it is larger than the limit of " + bytes_text(kLargestTable));
  }
  std::optional<std::string> text = decode(bytes);
  if (!text) return absl::InvalidArgumentError("it is not text; save it as CSV");
  // DOS ends a file with this character.
  if (text->ends_with('\x1A')) text->pop_back();
  const std::vector<absl::string_view> lines = absl::StrSplit(*text, '\n');
  TableReader reader(find_separator(lines));
  for (const absl::string_view line : lines) PFEM_TRY(reader.read_line(line));
  return std::move(reader).finish();
}

}  // namespace pfem::cases
