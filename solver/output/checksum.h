// CRC-32, to find damage in stored files.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

namespace pfem::output {

// The checksum of no bytes is zero.
std::uint32_t extend_checksum(std::uint32_t checksum, std::string_view bytes);

// Of the first `length` bytes. Nothing if the file has fewer.
std::optional<std::uint32_t> checksum_of_file(const std::filesystem::path& path, std::uint64_t length);

}  // namespace pfem::output
