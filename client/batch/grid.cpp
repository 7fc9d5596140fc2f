#include "client/batch/grid.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace pfem::batch {

std::vector<std::string> split_values(const std::string& list) {
  std::vector<std::string> values(1);
  int depth = 0;
  char quote = 0;
  char previous = ',';  // other than a space
  bool escaped = false;
  for (const char c : list) {
    if (quote != 0) {
      if (c == quote && !escaped) quote = 0;
      escaped = quote == '"' && c == '\\' && !escaped;
    } else if ((c == '"' || c == '\'') && (absl::StrContains(",:[{", previous) || previous == c)) {
      // As in YAML, an apostrophe within a word opens nothing.
      quote = c;
    } else {
      depth += static_cast<int>(absl::StrContains("([{", c)) - static_cast<int>(absl::StrContains(")]}", c));
    }
    if (c == ',' && depth <= 0 && quote == 0) {
      values.emplace_back();
    } else {
      values.back() += c;
    }
    if (c != ' ') previous = c;
  }
  for (std::string& value : values) absl::StripAsciiWhitespace(&value);
  return values;
}

absl::StatusOr<std::vector<Overrides>> expand_grid(const Overrides& lists) {
  constexpr std::size_t kMostPoints = 10'000;
  std::vector<Overrides> points(1);
  for (const v1::CaseSource::Override& list : lists) {
    const std::vector<std::string> values = split_values(list.value());
    if (std::ranges::count(lists, list.key(), &v1::CaseSource::Override::key) > 1) {
      return absl::InvalidArgumentError("--set names " + list.key() + " twice; list its values with commas");
    }
    if (points.size() * values.size() > kMostPoints) {
      return absl::InvalidArgumentError(
          absl::StrCat("the sweep has more than the limit of ", kMostPoints, " points"));
    }
    std::vector<Overrides> longer;
    for (const Overrides& point : points) {
      for (const std::string& value : values) longer.emplace_back(point).emplace_back(list).set_value(value);
    }
    points = std::move(longer);
  }
  return points;
}

}  // namespace pfem::batch
