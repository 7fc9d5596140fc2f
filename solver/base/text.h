// Text as people save and type it.
#pragma once

#include <cstdint>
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

// What follows a path's last slash or backslash.
std::string last_part(const std::string& path);

// Such as "1 job" or "2 jobs".
std::string count_text(std::int64_t count, const std::string& noun);

// Such as "1.5 GB", in powers of 1000.
std::string bytes_text(std::uint64_t bytes);

}  // namespace pfem
