#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace pfem::output {

using NodalValues = std::vector<float>;

// What a picture needs to know of a case.
struct Scene {
  struct Material {
    double density = 0;
    bool is_solid = false;
  };

  // The lightest fluid. On a moving mesh it is empty space, which is no material.
  std::size_t background() const {
    if (is_moving) return materials.size();
    const auto rank = [](const Material& material) { return std::pair(material.is_solid, material.density); };
    return std::ranges::min_element(materials, {}, rank) - materials.begin();
  }

  // Whether an array says anything of a material.
  bool shows(const std::string& array, std::size_t material) const {
    return materials[material].is_solid || (array != "displacement" && array != "stress");
  }

  // Blanks the values that should not set a scale of colours. A solid's pressure would drown the fluids'.
  NodalValues for_scale(const std::string& array, NodalValues values,
                        const std::vector<NodalValues>& levels) const {
    for (std::size_t m = 0; m < levels.size(); ++m) {
      if (shows(array, m) && !(array == "pressure" && materials[m].is_solid)) continue;
      for (std::size_t node = 0; node < std::min(values.size(), levels[m].size()); ++node) {
        if (levels[m][node] > 0) values[node] = NAN;
      }
    }
    // Grains and walls have only a velocity.
    for (std::size_t node = 0; (is_moving || has_grains) && array != "velocity" && node < values.size();
         ++node) {
      const auto holds = [&](const NodalValues& level) { return node < level.size() && level[node] > 0; };
      if (std::ranges::none_of(levels, holds)) values[node] = NAN;
    }
    return values;
  }

  int vertical_axis = 1;
  double up = 1;  // +1 or -1
  std::vector<Material> materials;
  bool is_moving = false;  // the mesh
  bool has_grains = false;
};

}  // namespace pfem::output
