#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solver/output/canvas.h"

namespace pfem::render {

struct Caption {
  struct Swatch {
    std::string name;
    output::Colour colour;
  };
  struct ColourBar {
    std::string quantity;  // with its unit
    double low, high;
  };

  std::string title;
  double time = 0;  // s
  std::vector<Swatch> swatches;
  std::optional<ColourBar> bar;
};

// The flow at half its size, which smooths its edges, with the title and time above and the legend below.
// Both sides are even, as video encoders want.
output::Canvas with_caption(const output::Canvas& flow, const Caption& caption);

}  // namespace pfem::render
