#include "client/render/gif.h"

#include <gif_lib.h>

#include <memory>
#include <unordered_map>

#include "solver/base/status.h"

namespace pfem::render {
namespace {

constexpr int kColours = 256;

struct Indexed {
  std::array<GifColorType, kColours> palette{};
  std::vector<GifPixelType> pixels;
};

// The palette starts with the commonest colour, and then always takes the one whose pixels are worst off.
// Flat areas so keep their exact colour in every frame, and do not flicker.
Indexed to_palette(const output::Canvas& canvas) {
  struct Shade {
    output::Colour colour;
    double weight = 0;
    double error = 1e9;  // the squared distance from its entry
    GifPixelType entry = 0;
  };
  std::vector<Shade> shades;
  std::vector<int> shade_of_pixel;
  std::unordered_map<int, int> places;
  for (int row = 0; row < canvas.height(); ++row) {
    for (int column = 0; column < canvas.width(); ++column) {
      const output::Colour colour = canvas.at(column, row);
      const auto key = static_cast<int>(dot(colour, output::Colour{{1 << 16, 1 << 8, 1}}));
      const auto [place, is_new] = places.try_emplace(key, count_of(shades));
      if (is_new) shades.push_back({colour});
      ++shades[place->second].weight;
      shade_of_pixel.push_back(place->second);
    }
  }
  Indexed indexed;
  for (int entry = 0; entry < kColours; ++entry) {
    const output::Colour chosen = std::ranges::max_element(shades, {}, [](const Shade& shade) {
                                    return shade.weight * shade.error;
                                  })->colour;
    const auto bytes = convert<Vector<GifByteType, 3>>(chosen);
    indexed.palette[entry] = {bytes[0], bytes[1], bytes[2]};
    for (Shade& shade : shades) {
      const double error = dot(shade.colour - chosen, shade.colour - chosen);
      if (error >= shade.error) continue;
      shade.error = error;
      shade.entry = static_cast<GifPixelType>(entry);
    }
  }
  for (const int shade : shade_of_pixel) indexed.pixels.push_back(shades[shade].entry);
  return indexed;
}

bool put_header(GifFileType* gif, int width, int height) {
  constexpr std::string_view kApplication = "NETSCAPE2.0";
  constexpr std::array<GifByteType, 3> kLoopForEver = {1, 0, 0};
  EGifSetGifVersion(gif, true);
  return EGifPutScreenDesc(gif, width, height, 8, 0, nullptr) == GIF_OK &&
         EGifPutExtensionLeader(gif, APPLICATION_EXT_FUNC_CODE) == GIF_OK &&
         EGifPutExtensionBlock(gif, kApplication.size(), kApplication.data()) == GIF_OK &&
         EGifPutExtensionBlock(gif, kLoopForEver.size(), kLoopForEver.data()) == GIF_OK &&
         EGifPutExtensionTrailer(gif) == GIF_OK;
}

bool put_frame(GifFileType* gif, const output::Canvas& canvas, double seconds) {
  const GraphicsControlBlock control{DISPOSE_DO_NOT, false, static_cast<int>(std::lround(100 * seconds)),
                                     NO_TRANSPARENT_COLOR};
  std::array<GifByteType, 4> extension{};
  EGifGCBToExtension(&control, extension.data());
  Indexed indexed = to_palette(canvas);
  const ColorMapObject colours{kColours, 8, false, indexed.palette.data()};
  return EGifPutExtension(gif, GRAPHICS_EXT_FUNC_CODE, extension.size(), extension.data()) == GIF_OK &&
         EGifPutImageDesc(gif, 0, 0, canvas.width(), canvas.height(), false, &colours) == GIF_OK &&
         EGifPutLine(gif, indexed.pixels.data(), count_of(indexed.pixels)) == GIF_OK;
}

}  // namespace

absl::Status write_gif(std::ostream& file, int frames, double frames_per_second,
                       const std::function<absl::StatusOr<output::Canvas>(int)>& frame) {
  // A failed write shows in the stream.
  const auto put = [](GifFileType* gif, const GifByteType* bytes, int count) {
    static_cast<std::ostream*>(gif->UserData)->write(reinterpret_cast<const char*>(bytes), count);
    return count;
  };
  const auto close = [](GifFileType* gif) { EGifCloseFile(gif, nullptr); };
  const std::unique_ptr<GifFileType, decltype(close)> gif(EGifOpen(&file, put, nullptr), close);
  for (int index = 0; index < frames && file; ++index) {
    PFEM_ASSIGN(const output::Canvas canvas, frame(index));
    if (gif == nullptr || (index == 0 && !put_header(gif.get(), canvas.width(), canvas.height())) ||
        !put_frame(gif.get(), canvas, 1 / frames_per_second)) {
      return absl::InternalError("cannot encode the animation");
    }
  }
  return absl::OkStatus();
}

}  // namespace pfem::render
