// Timing, and judging what was timed.
#pragma once

#include <algorithm>
#include <chrono>
#include <iostream>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_format.h"

namespace pfem::benchmark {

template <class Work>
double seconds_taken(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1))];
}

template <class T>
T must(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

inline void must(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

// Prints the verdict, and returns whether the target is met.
inline bool meets(const std::string& what, double value, double most) {
  std::cout << absl::StrFormat("%s %s: %.3g, target at most %g\n", value <= most ? "met   " : "MISSED", what,
                               value, most)
            << std::flush;
  return value <= most;
}

}  // namespace pfem::benchmark
