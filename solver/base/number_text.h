#pragma once

#include <array>
#include <charconv>
#include <string>

namespace pfem {

// The shortest text that reads back as exactly this number.
inline std::string exact_text(double value) {
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

}  // namespace pfem
