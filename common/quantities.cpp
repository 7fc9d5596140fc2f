#include "common/quantities.h"

#include <cmath>
#include <map>

#include "absl/strings/ascii.h"
#include "solver/base/text.h"

namespace pfem::common {
namespace {

std::optional<double> parse_with_unit(const std::string& text, const std::map<std::string, double>& units,
                                      double most) {
  const std::string lower = absl::AsciiStrToLower(absl::StripAsciiWhitespace(text));
  const std::size_t split = lower.find_last_not_of("abcdefghijklmnopqrstuvwxyz") + 1;
  const std::optional<double> number = parse_number(lower.substr(0, split));
  const auto unit = units.find(lower.substr(split));
  if (!number || unit == units.end() || *number < 0 || *number * unit->second > most) return std::nullopt;
  return *number * unit->second;
}

}  // namespace

std::optional<std::int64_t> parse_bytes(const std::string& text) {
  std::map<std::string, double> units = {{"", 1}, {"b", 1}};
  int power = 0;
  for (const std::string prefix : {"k", "m", "g", "t"}) {
    units[prefix] = units[prefix + "b"] = std::pow(1000, ++power);
    units[prefix + "ib"] = std::pow(1024, power);
  }
  const std::optional<double> bytes = parse_with_unit(text, units, 1e18);
  // Zero means no limit, which a fraction of a byte must not become.
  if (!bytes || (*bytes > 0 && *bytes < 1)) return std::nullopt;
  return std::llround(*bytes);
}

std::optional<double> parse_seconds(const std::string& text) {
  return parse_with_unit(
      text, {{"", 1}, {"ms", 1e-3}, {"s", 1}, {"m", 60}, {"min", 60}, {"h", 3600}, {"d", 86'400}}, 1e10);
}

}  // namespace pfem::common
