// Named quantities over time, such as a run's monitors.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace pfem {

struct History {
  std::vector<std::string> names;
  std::vector<double> times;                // ascending
  std::vector<std::vector<double>> values;  // by column, then by time

  // Null if there is no such column.
  const std::vector<double>* column(const std::string& name) const {
    const auto found = std::ranges::find(names, name);
    return found == names.end() ? nullptr : &values[found - names.begin()];
  }
};

// Linear between the times, and constant beyond them. There must be at least one.
inline double value_at(const std::vector<double>& times, const std::vector<double>& values, double time) {
  const std::size_t after = std::ranges::lower_bound(times, time) - times.begin();
  if (after == times.size()) return values.back();
  if (after == 0 || times[after] == time) return values[after];
  return std::lerp(values[after - 1], values[after],
                   (time - times[after - 1]) / (times[after] - times[after - 1]));
}

}  // namespace pfem
