// Sizes and times as people type them in flags.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace pfem::common {

// Such as 500MB, 1.5G or 2GiB. A bare number is bytes.
std::optional<std::int64_t> parse_bytes(const std::string& text);

// Such as 90s, 15m, 1.5h or 30d. A bare number is seconds.
std::optional<double> parse_seconds(const std::string& text);

}  // namespace pfem::common
