// Text as people save and type it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pfem {

// A file's content as UTF-8, without a byte-order mark and with Unix line ends. Reads UTF-8, UTF-16, and
// failing those Windows-1252. Empty if it is not text.
std::optional<std::string> decode(std::string_view bytes);

// Valid UTF-8 of at most about `limit` bytes, with '?' for control characters and stray bytes.
std::string printable(std::string_view text, std::size_t limit);

// A finite decimal number, whatever the locale.
std::optional<double> parse_number(std::string_view text);

}  // namespace pfem
