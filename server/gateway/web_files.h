#pragma once

#include <span>
#include <string_view>

namespace pfem::gateway {

struct WebFile {
  std::string_view path, content_type;
  std::string_view hash;  // of the content
  std::string_view content, gzipped;
};

// The dashboard, as client/web builds it into the program.
std::span<const WebFile> dashboard_files();

}  // namespace pfem::gateway
