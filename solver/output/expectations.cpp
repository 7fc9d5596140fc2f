#include "solver/output/expectations.h"

#include <algorithm>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

namespace pfem::output {
namespace {

using Statistic = problem::Expectation::Statistic;

struct Curve {
  std::vector<double> times, values;
};

Curve window(const std::vector<double>& times, const std::vector<double>& values, double from, double to) {
  Curve curve{{from}, {value_at(times, values, from)}};
  for (std::size_t i = 0; i < times.size(); ++i) {
    if (times[i] <= from || times[i] >= to) continue;
    curve.times.push_back(times[i]);
    curve.values.push_back(values[i]);
  }
  curve.times.push_back(to);
  curve.values.push_back(value_at(times, values, to));
  return curve;
}

double mean(const Curve& curve) {
  const auto& [times, values] = curve;
  double area = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    area += (times[i] - times[i - 1]) * (values[i] + values[i - 1]) / 2;
  }
  return times.back() > times[0] ? area / (times.back() - times[0]) : values[0];
}

absl::StatusOr<double> frequency(const Curve& curve) {
  const auto& [times, values] = curve;
  const double level = mean(curve);
  std::vector<double> crossings;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (values[i - 1] >= level || values[i] < level) continue;
    crossings.push_back(
        std::lerp(times[i - 1], times[i], (level - values[i - 1]) / (values[i] - values[i - 1])));
  }
  if (crossings.size() < 2) return absl::OutOfRangeError("it rises through its mean fewer than two times");
  return (count_of(crossings) - 1) / (crossings.back() - crossings[0]);
}

absl::StatusOr<double> take(const problem::Expectation& expectation, const History& history, double end) {
  const std::vector<double>* values = history.column(expectation.column);
  if (values == nullptr) return absl::NotFoundError("there is no such column");
  if (history.times.empty()) return absl::OutOfRangeError("the run recorded nothing");
  const double to = expectation.to.value_or(end);
  const double from = expectation.statistic == Statistic::kAt ? to : expectation.from.value_or(0);
  if (from < history.times[0] || from > to || to > history.times.back()) {
    return absl::OutOfRangeError(
        absl::StrCat("the run covers only ", history.times[0], " to ", history.times.back(), " s"));
  }
  const Curve curve = window(history.times, *values, from, to);
  if (!std::ranges::all_of(curve.values, [](double value) { return std::isfinite(value); })) {
    return absl::OutOfRangeError("the column holds a value that is not a number");
  }
  const auto [least, most] = std::ranges::minmax(curve.values);
  const double first = curve.values[0];
  switch (expectation.statistic) {
    case Statistic::kMin:
      return least;
    case Statistic::kMax:
      return most;
    case Statistic::kMean:
      return mean(curve);
    case Statistic::kAmplitude:
      return (most - least) / 2;
    case Statistic::kFrequency:
      return frequency(curve);
    case Statistic::kDrift:
      if (first == 0) return absl::OutOfRangeError("its first value is zero, so it has no relative change");
      return std::max(most - first, first - least) / std::abs(first);
    case Statistic::kAt:
    case Statistic::kFinal:
      break;
  }
  return curve.values.back();
}

std::string describe_quantity(const problem::Expectation& expectation) {
  constexpr std::array kPrefixes = {"",         "final ",        "min of ",       "max of ",
                                    "mean of ", "amplitude of ", "frequency of ", "drift of "};
  std::string text = kPrefixes[static_cast<int>(expectation.statistic)] + expectation.column;
  if (expectation.from) absl::StrAppend(&text, " from ", *expectation.from, " s");
  if (expectation.to) {
    absl::StrAppend(&text, expectation.statistic == Statistic::kAt ? " at " : " to ", *expectation.to, " s");
  }
  return text;
}

std::string describe_test(const problem::Expectation& expectation) {
  std::string text;
  if (expectation.value) absl::StrAppend(&text, " is ", *expectation.value, " +- ", expectation.tolerance);
  if (expectation.above) absl::StrAppend(&text, " is above ", *expectation.above);
  if (expectation.below) {
    absl::StrAppend(&text, expectation.above ? " and" : " is", " below ", *expectation.below);
  }
  return text;
}

}  // namespace

Verdict judge(const problem::Expectation& expectation, const History& history, double end) {
  Verdict verdict;
  verdict.quantity = describe_quantity(expectation);
  verdict.description = verdict.quantity + describe_test(expectation);
  const absl::StatusOr<double> actual = take(expectation, history, end);
  if (!actual.ok()) {
    verdict.note = std::string(actual.status().message());
    return verdict;
  }
  verdict.actual = *actual;
  verdict.passed = (!expectation.value || std::abs(*actual - *expectation.value) <= expectation.tolerance) &&
                   (!expectation.below || *actual < *expectation.below) &&
                   (!expectation.above || *actual > *expectation.above);
  return verdict;
}

std::vector<Target> targets_of(const problem::Expectation& expectation, double end) {
  const Statistic statistic = expectation.statistic;
  if (statistic == Statistic::kAmplitude || statistic == Statistic::kFrequency ||
      statistic == Statistic::kDrift) {
    return {};
  }
  const double to = std::clamp(expectation.to.value_or(end), 0.0, end);
  const bool instant = statistic == Statistic::kAt || statistic == Statistic::kFinal;
  const double from = instant ? to : std::clamp(expectation.from.value_or(0), 0.0, to);
  std::vector<Target> targets;
  if (const auto value = expectation.value) {
    targets.push_back({from, to, *value - expectation.tolerance, *value + expectation.tolerance});
  }
  for (const auto& bound : {expectation.below, expectation.above}) {
    if (bound) targets.push_back({from, to, *bound, *bound});
  }
  return targets;
}

}  // namespace pfem::output
