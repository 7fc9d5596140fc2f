#pragma once

#include <string>

#include "solver/output/canvas.h"

namespace pfem::render {

// One line of UTF-8 in the built-in font, `size` pixels to the em. Not thread-safe.
int text_width(const std::string& text, int size);
void draw_text(const std::string& text, int size, int left, int baseline, output::Canvas& canvas);

}  // namespace pfem::render
