#pragma once

#include <string>

#include "absl/strings/str_replace.h"

namespace pfem::output {

// Text made safe for XML and HTML, in content and in quoted attributes.
inline std::string escape(absl::string_view text) {
  return absl::StrReplaceAll(
      text, {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}});
}

inline std::string unescape(absl::string_view text) {
  return absl::StrReplaceAll(
      text, {{"&amp;", "&"}, {"&lt;", "<"}, {"&gt;", ">"}, {"&quot;", "\""}, {"&#39;", "'"}});
}

}  // namespace pfem::output
