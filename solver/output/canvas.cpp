#include "solver/output/canvas.h"

#include <png.h>

#include <limits>

namespace pfem::output {

Canvas::Canvas(int width, int height)
    : width_(width),
      height_(height),
      pixels_(3L * width * height, 255),
      depth_(pixels_.size() / 3, std::numeric_limits<double>::infinity()) {}

void Canvas::line(const Point& from, const Point& to, const Colour& colour) {
  // Drawn a little in front, so that it shows on the surfaces that it bounds.
  constexpr double kLift = 2;
  const int samples = 1 + static_cast<int>(std::max(std::abs(to[0] - from[0]), std::abs(to[1] - from[1])));
  for (int i = 0; i <= samples; ++i) {
    const Point at = from + (static_cast<double>(i) / samples) * (to - from);
    const int column = std::clamp(static_cast<int>(at[0]), 0, width_ - 1);
    const int row = std::clamp(static_cast<int>(at[1]), 0, height_ - 1);
    if (claim(column, row, at[2] - kLift)) paint(column, row, colour);
  }
}

void Canvas::blend(const Canvas& other, double share) {
  for (std::size_t i = 0; i < pixels_.size(); ++i)
    pixels_[i] = static_cast<std::uint8_t>(std::lround(pixels_[i] + share * (other.pixels_[i] - pixels_[i])));
}

std::string Canvas::png() const {
  png_image image{};
  image.version = PNG_IMAGE_VERSION;
  image.width = width_;
  image.height = height_;
  image.format = PNG_FORMAT_RGB;
  image.flags = PNG_IMAGE_FLAG_FAST;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  const bool written =
      png_image_write_to_memory(&image, bytes.data(), &size, 0, pixels_.data(), 0, nullptr) != 0;
  bytes.resize(written ? size : 0);
  return bytes;
}

}  // namespace pfem::output
