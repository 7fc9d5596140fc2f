#pragma once

#include <vector>

#include "solver/output/canvas.h"
#include "solver/problem/problem.h"

namespace pfem::output {

// From pale yellow at 0 to dark blue at 1, darkening steadily so that it also reads in grey.
inline Colour ramp(double share) {
  constexpr std::array<Colour, 5> kStops = {
      {{{252, 250, 222}}, {{172, 221, 170}}, {{66, 176, 186}}, {{40, 106, 172}}, {{30, 30, 100}}}};
  const double place = (share > 0 ? std::min(share, 1.0) : 0) * (kStops.size() - 1);
  const std::size_t stop = std::min(static_cast<std::size_t>(place), kStops.size() - 2);
  return kStops[stop] + (place - static_cast<double>(stop)) * (kStops[stop + 1] - kStops[stop]);
}

inline std::size_t lightest(const std::vector<problem::Material>& materials) {
  return std::ranges::min_element(materials, {}, &problem::Material::density) - materials.begin();
}

// The lightest material is the pale background.
inline Colour material_colour(const std::vector<problem::Material>& materials, std::size_t material) {
  constexpr std::array<Colour, 7> kColours = {{{{44, 123, 201}},
                                               {{238, 163, 54}},
                                               {{58, 166, 122}},
                                               {{204, 85, 85}},
                                               {{140, 108, 196}},
                                               {{134, 102, 74}},
                                               {{226, 138, 190}}}};
  const std::size_t background = lightest(materials);
  if (material == background) return {{238, 243, 248}};
  return kColours[(material - (material > background ? 1 : 0)) % kColours.size()];
}

}  // namespace pfem::output
