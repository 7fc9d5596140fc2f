#pragma once

#include <vector>

#include "solver/output/canvas.h"
#include "solver/output/scene.h"

namespace pfem::output {

inline constexpr Colour kInk = {{30, 41, 59}};
inline constexpr Colour kBody = {{176, 132, 92}};
inline constexpr Colour kBackground = {{238, 243, 248}};

// From pale yellow at 0 to dark blue at 1, darkening steadily so that it also reads in grey.
inline Colour ramp(double share) {
  constexpr std::array<Colour, 5> kStops = {
      {{{252, 250, 222}}, {{172, 221, 170}}, {{66, 176, 186}}, {{40, 106, 172}}, {{30, 30, 100}}}};
  const double place = (share > 0 ? std::min(share, 1.0) : 0) * (kStops.size() - 1);
  const std::size_t stop = std::min(static_cast<std::size_t>(place), kStops.size() - 2);
  return kStops[stop] + (place - static_cast<double>(stop)) * (kStops[stop + 1] - kStops[stop]);
}

// Takes the values of several pictures, and gives one range for the ramp of all.
class RangeFinder {
 public:
  void add(NodalValues values) {
    std::erase_if(values, [](float value) { return !std::isfinite(value); });
    for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / 5000) sample_.push_back(values[i]);
  }

  // It leaves out the most extreme thousandth, so that a spike does not wash out the rest.
  std::pair<double, double> range(const std::string& array) {
    const auto ranked = [&](Index rank) -> double {
      if (sample_.empty()) return 0;
      std::nth_element(sample_.begin(), sample_.begin() + rank, sample_.end());
      return sample_[rank];
    };
    const Index spare = count_of(sample_) / 1000;
    const double low = ranked(spare);
    // Rounding in a fluid at rest should not look like a flow.
    const double least_span = array == "displacement" ? 1e-12 : 1e-3;
    return {low, std::max(ranked(count_of(sample_) - 1 - spare), low + least_span)};
  }

 private:
  std::vector<float> sample_;
};

inline Colour grain_colour(std::size_t kind) {
  constexpr std::array<Colour, 5> kColours = {
      {{{196, 112, 38}}, {{250, 214, 70}}, {{212, 60, 66}}, {{92, 98, 112}}, {{120, 200, 110}}}};
  return kColours[kind % kColours.size()];
}

inline Colour material_colour(const Scene& scene, std::size_t material) {
  constexpr std::array<Colour, 7> kColours = {{{{44, 123, 201}},
                                               {{238, 163, 54}},
                                               {{58, 166, 122}},
                                               {{204, 85, 85}},
                                               {{140, 108, 196}},
                                               {{134, 102, 74}},
                                               {{226, 138, 190}}}};
  const std::size_t background = scene.background();
  if (material == background) return kBackground;
  return kColours[(material - (material > background ? 1 : 0)) % kColours.size()];
}

}  // namespace pfem::output
