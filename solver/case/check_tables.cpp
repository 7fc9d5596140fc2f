#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "solver/case/checks.h"

namespace pfem::cases {
namespace {

constexpr int kMostTables = 100;

std::optional<std::size_t> find_column(const v1::Table& given, const Table& table, const std::string& key,
                                       Diagnostics& diagnostics) {
  std::vector<std::size_t> matches;
  std::vector<std::string> headings;
  for (std::size_t index = 0; index < table.columns.size(); ++index) {
    const Table::Column& column = table.columns[index];
    if (index == table.time_column) continue;
    if (given.has_column() ? column.is_headed(given.column()) : !column.values.empty())
      matches.push_back(index);
    if (!column.heading.empty()) headings.push_back(column.heading);
  }
  if (matches.size() == 1) return matches[0];
  if (std::size_t number = 0; absl::SimpleAtoi(given.column(), &number) && number > 0 &&
                              number <= table.columns.size() && number - 1 != table.time_column) {
    return number - 1;
  }
  const std::string fault =
      matches.empty() ? "the file has no column of values " : "several columns are headed ";
  diagnostics.error(child_key(key, "column"),
                    given.has_column() ? fault + quote(given.column())
                                       : "the file has several columns of values, so this key is required",
                    headings.empty() || (given.has_column() && !matches.empty())
                        ? absl::StrCat("give its number, up to ", table.columns.size())
                        : suggest(given.column(), headings));
  return std::nullopt;
}

std::function<double(double)> check_table(const v1::Table& given, const std::string& key, double end,
                                          Values& values) {
  const auto nothing = [](double) { return 0.0; };
  if (!given.has_file()) {
    values.diagnostics.error(child_key(key, "file"), "this key is required", "add it, such as flow.csv");
    return nothing;
  }
  const std::shared_ptr<const Table> table = values.files.table(given.file(), child_key(key, "file"));
  if (table == nullptr) return nothing;
  const std::optional<std::size_t> column = find_column(given, *table, key, values.diagnostics);
  if (!column) return nothing;
  if (const std::string& fault = table->columns[*column].fault; !fault.empty()) {
    values.diagnostics.error(child_key(key, "file"), "cannot use " + quote(given.file()) + ": " + fault,
                             "mend that cell");
    return nothing;
  }
  if (const std::vector<double>& times = table->times(); times.front() > 0 || times.back() < end) {
    values.diagnostics.warning(key,
                               absl::StrCat("its times run from ", times.front(), " to ", times.back(),
                                            " s; beyond them it keeps its first and last values"),
                               "add rows that cover the run");
  }
  return [table, column = *column](double time) { return table->at(column, time); };
}

}  // namespace

void check_tables(const v1::Case& message, Values& values) {
  if (message.tables_size() > kMostTables) {
    return values.diagnostics.error("tables", absl::StrCat("the limit is ", kMostTables, " tables"),
                                    "remove some");
  }
  std::set<std::string> names;
  for (const v1::Table& given : message.tables()) {
    const std::string key = child_key("tables", given.name());
    const std::string name = absl::AsciiStrToLower(given.name());
    const int errors = values.diagnostics.error_count();
    values.name(name, key, names);
    if (values.diagnostics.error_count() > errors) continue;
    if (is_free_in_formulas(name)) {
      values.histories[name] = check_table(given, key, message.time().end(), values);
    } else {
      values.diagnostics.error(key, quote(given.name()) + " cannot stand for a table in formulas",
                               "choose a new word of letters, digits and underscores, such as pump_speed");
    }
  }
}

}  // namespace pfem::cases
