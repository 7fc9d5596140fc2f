#pragma once

#include <span>
#include <string_view>

namespace pfem::cli {

struct Example {
  std::string_view name;
  std::string_view text;
};

// The files of examples/, built into the program, by name.
std::span<const Example> examples();

}  // namespace pfem::cli
