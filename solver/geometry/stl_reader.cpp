#include "solver/geometry/stl_reader.h"

#include "absl/strings/match.h"
#include "solver/geometry/scanner.h"

namespace pfem::geometry {
namespace {

constexpr std::size_t kTitleBytes = 80, kHeaderBytes = 84, kTriangleBytes = 50;

// Zero if it is too short to say.
std::size_t size_if_binary(std::string_view bytes) {
  if (bytes.size() < kHeaderBytes) return 0;
  return kHeaderBytes + kTriangleBytes * Scanner(bytes.substr(kTitleBytes)).raw<std::uint32_t>();
}

std::vector<Point> binary_corners(std::string_view bytes) {
  Scanner file(bytes);
  file.raw<std::array<char, kTitleBytes>>();
  std::vector<Point> corners;
  for (auto left = file.raw<std::uint32_t>(); left > 0; --left) {
    file.raw<Vecf<3>>();  // the normal
    for (int k = 0; k < 3; ++k) {
      for (double& coordinate : corners.emplace_back().values)
        coordinate = file.checked_coordinate(file.raw<float>());
    }
    file.raw<std::uint16_t>();
  }
  return corners;
}

// Several solids may follow each other.
std::vector<Point> text_corners(const std::string& text) {
  Scanner file(text);
  std::vector<Point> corners;
  std::size_t facet_start = 0;
  bool is_open = false;
  for (std::string_view word; !(word = file.word()).empty();) {
    const auto is = [&](const char* keyword) {
      return absl::EqualsIgnoreCase({word.data(), word.size()}, keyword);
    };
    if (is("solid") || is("endsolid")) {
      is_open = is("solid");
      file.rest_of_line();
    } else if (is("vertex")) {
      for (double& coordinate : corners.emplace_back().values)
        coordinate = file.checked_coordinate(file.number<double>());
    } else if (is("endloop") && corners.size() - std::exchange(facet_start, corners.size()) != 3) {
      file.fail("a facet does not have three corners");
    }
  }
  if (is_open || facet_start != corners.size()) file.fail_on("", "endsolid");
  return corners;
}

}  // namespace

// A binary file's title may start with "solid" too, so its size decides. Some exporters pad it.
absl::StatusOr<ClosedSurface> read_stl(std::string_view bytes) try {
  const std::size_t wanted = size_if_binary(bytes);
  if (wanted > 0 && wanted <= bytes.size() && bytes.size() - wanted < kTriangleBytes)
    return ClosedSurface::build(binary_corners(bytes));
  const std::optional<std::string> text = decode(bytes);
  if (text && absl::StartsWithIgnoreCase(absl::StripLeadingAsciiWhitespace(*text), "solid"))
    return ClosedSurface::build(text_corners(*text));
  if (text || wanted == 0) return absl::InvalidArgumentError("it is not an STL file");
  return absl::InvalidArgumentError(absl::StrCat("it is cut short, or no STL file: its header promises ",
                                                 wanted, " bytes, and it has ", bytes.size()));
} catch (const FileFault& fault) {
  return absl::InvalidArgumentError(fault.what());
}

}  // namespace pfem::geometry
