#include "solver/output/plot.h"

#include <algorithm>
#include <limits>

#include "absl/strings/str_format.h"

namespace pfem::output {
namespace {

constexpr double kLeft = 66, kRight = 388, kTop = 10, kBottom = 176;

struct Axis {
  double low, high;
  double first_pixel, last_pixel;

  double pixel(double value) const {
    return std::lerp(first_pixel, last_pixel, (value - low) / (high - low));
  }

  // Multiples of 1, 2 or 5 times a power of ten.
  std::vector<double> ticks() const {
    const double rough = (high - low) / 5;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : rough > power ? 2 : 1);
    std::vector<double> values;
    for (int i = 0; i < 8; ++i) {
      const double value = (std::ceil(low / step) + i) * step;
      if (value <= high + 1e-9 * step) values.push_back(value + 0.0);
    }
    return values;
  }
};

struct JudgedTarget : Target {
  bool passed;
};

Axis value_axis(const std::vector<double>& values, const std::vector<JudgedTarget>& targets) {
  double low = std::numeric_limits<double>::max();
  double high = -low;
  const auto include = [&](double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  };
  std::ranges::for_each(values, include);
  for (const Target& target : targets) std::ranges::for_each(std::array{target.low, target.high}, include);
  if (low > high) low = high = 0;
  // A nearly constant column is drawn flat, not as magnified rounding.
  const double margin = std::max({(high - low) / 16, 1e-3 * std::abs(high), 1e-9});
  return {low - margin, high + margin, kBottom, kTop};
}

// Keeps the extremes within each pixel column, so that a long run stays small and loses no peak.
std::string polyline(const std::vector<double>& times, const std::vector<double>& values, const Axis& x,
                     const Axis& y) {
  std::string points;
  for (std::size_t first = 0, next = 0; first < times.size(); first = next) {
    std::size_t least = first;
    std::size_t most = first;
    for (next = first + 1; next < times.size() && x.pixel(times[next]) < x.pixel(times[first]) + 1; ++next) {
      if (values[next] < values[least]) least = next;
      if (values[next] > values[most]) most = next;
    }
    for (const std::size_t i : {std::min(least, most), std::max(least, most)}) {
      if (std::isfinite(values[i])) {
        absl::StrAppendFormat(&points, "%.1f,%.1f ", x.pixel(times[i]), y.pixel(values[i]));
      }
      if (least == most) break;
    }
  }
  return "<polyline points='" + points + "'/>";
}

}  // namespace

std::string plot_svg(const std::vector<double>& times, const std::vector<double>& values, double end,
                     const std::vector<PlotMark>& marks) {
  std::vector<JudgedTarget> targets;
  for (const auto& [expectation, passed] : marks) {
    for (const Target& target : targets_of(*expectation, end)) targets.push_back({target, passed});
  }
  const Axis x{0, end, kLeft, kRight};
  const Axis y = value_axis(values, targets);

  std::string svg = "<svg viewBox='0 0 400 212' role='img'>";
  for (const double tick : y.ticks()) {
    absl::StrAppendFormat(&svg, "<path d='M%g %.1fH%g'/><text x='%g' y='%.1f' text-anchor='end'>%.6g</text>",
                          kLeft, y.pixel(tick), kRight, kLeft - 6, y.pixel(tick) + 4, tick);
  }
  for (const double tick : x.ticks()) {
    absl::StrAppendFormat(&svg,
                          "<path d='M%.1f %gV%g'/><text x='%.1f' y='%g' text-anchor='middle'>%.6g</text>",
                          x.pixel(tick), kTop, kBottom, x.pixel(tick), kBottom + 15, tick);
  }
  absl::StrAppendFormat(&svg, "<text x='%g' y='208' text-anchor='middle'>time (s)</text>",
                        (kLeft + kRight) / 2);
  for (const JudgedTarget& target : targets) {
    constexpr double kHalfWidth = 3;
    absl::StrAppendFormat(&svg, "<rect class='%s' x='%.1f' y='%.1f' width='%.1f' height='%.1f'/>",
                          target.passed ? "pass" : "miss", x.pixel(target.from) - kHalfWidth,
                          y.pixel(target.high), x.pixel(target.to) - x.pixel(target.from) + 2 * kHalfWidth,
                          std::max(0.5, y.pixel(target.low) - y.pixel(target.high)));
  }
  return svg + polyline(times, values, x, y) + "</svg>";
}

}  // namespace pfem::output
