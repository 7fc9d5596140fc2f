#include "client/render/caption.h"

#include "absl/strings/str_format.h"
#include "client/render/lettering.h"
#include "solver/base/text.h"
#include "solver/output/palette.h"

namespace pfem::render {
namespace {

using output::Canvas;
using output::Colour;

// The legend has room for this many ems, however narrow the flow.
constexpr int kLeastEms = 30;

template <class Shade>
void fill_box(int left, int top, int width, int height, const Shade& shade, Canvas& canvas) {
  for (int row = top; row < top + height; ++row) {
    for (int x = 0; x < width && left + x < canvas.width(); ++x)
      canvas.paint(left + x, row, shade(static_cast<double>(x) / width));
  }
}

std::string shortened(const std::string& text, int em, int room) {
  std::size_t bytes = text.size();
  while (bytes > 1 && text_width(printable(text, bytes), em) > room) --bytes;
  return printable(text, bytes);
}

void draw_legend(const Caption& caption, int em, int left, int right, int baseline, Canvas& canvas) {
  const int side = 4 * em / 5;
  const auto write = [&](const std::string& text, int gap) {
    draw_text(text, em, left, baseline, canvas);
    left += text_width(text, em) + gap;
  };
  for (const Caption::Swatch& swatch : caption.swatches) {
    fill_box(
        left, baseline - side, side, side, [&](double) { return swatch.colour; }, canvas);
    left += side + em / 2;
    write(swatch.name, em);
  }
  if (!caption.bar) return;
  const std::string high = absl::StrFormat("%.4g", caption.bar->high);
  write(shortened(caption.bar->quantity, em, (right - left) / 2), em);
  write(absl::StrFormat("%.4g", caption.bar->low), em / 2);
  const int length = std::clamp(right - left - text_width(high, em) - em / 2, em, 20 * em);
  fill_box(left, baseline - side, length, side, output::ramp, canvas);
  left += length + em / 2;
  write(high, 0);
}

}  // namespace

Canvas with_caption(const Canvas& flow, const Caption& caption) {
  const int width = flow.width() / 2, height = flow.height() / 2;
  const int em = std::max(11, std::max(width, height) / 55);
  const auto even = [](int pixels) { return pixels + pixels % 2; };
  Canvas canvas(even(std::max(width, kLeastEms * em) + 2 * em), even(height + 6 * em));

  const int left = (canvas.width() - width) / 2;
  for (int row = 0; row < height; ++row) {
    for (int column = 0; column < width; ++column) {
      Colour sum;
      for (int k = 0; k < 4; ++k) sum += flow.at(2 * column + k % 2, 2 * row + k / 2);
      canvas.paint(left + column, 3 * em + row, 0.25 * sum);
    }
  }
  // The time starts at one place in all frames, so that it does not jitter.
  const int time_left = canvas.width() - 8 * em;
  draw_text(shortened(caption.title, em, time_left - 2 * em), em, em, 2 * em, canvas);
  draw_text(absl::StrFormat("t = %.4g s", caption.time), em, time_left, 2 * em, canvas);
  draw_legend(caption, em, em, canvas.width() - em, canvas.height() - 5 * em / 4, canvas);
  return canvas;
}

}  // namespace pfem::render
