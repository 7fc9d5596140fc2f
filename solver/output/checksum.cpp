#include "solver/output/checksum.h"

#include <libdeflate.h>

#include <fstream>

namespace pfem::output {

std::uint32_t extend_checksum(std::uint32_t checksum, std::string_view bytes) {
  return bytes.empty() ? checksum : libdeflate_crc32(checksum, bytes.data(), bytes.size());
}

std::optional<std::uint32_t> checksum_of_file(const std::filesystem::path& path, std::uint64_t length) {
  constexpr std::uint64_t kBlock = 1 << 18;
  std::ifstream file(path, std::ios::binary);
  std::uint32_t checksum = 0;
  for (std::string block; length > 0; length -= block.size()) {
    block.resize(std::min(length, kBlock));
    if (!file.read(block.data(), std::ssize(block))) return std::nullopt;
    checksum = extend_checksum(checksum, block);
  }
  return checksum;
}

}  // namespace pfem::output
