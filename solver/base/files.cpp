#include "solver/base/files.h"

#include <fstream>

namespace pfem {

absl::Status file_error(std::string_view action, const std::filesystem::path& path) {
  const int cause = errno;
  return {cause == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kResourceExhausted,
          "cannot " + std::string(action) + " " + path.filename().string() + ": " +
              std::generic_category().message(cause)};
}

absl::StatusOr<std::string> read_file(const std::filesystem::path& path, std::uint64_t offset,
                                      std::uint64_t limit) {
  std::ifstream file(path, std::ios::binary);
  if (!file) return file_error("read", path);
  if (offset > 0) file.seekg(static_cast<std::streamoff>(offset));
  // Read in blocks: pipes have no size to ask for.
  constexpr std::uint64_t kBlock = 1 << 18;
  std::string content;
  std::error_code no_size;
  const std::uintmax_t size = std::filesystem::file_size(path, no_size);
  if (!no_size && size > offset) content.reserve(std::min(limit, size - offset + kBlock));
  while (file && content.size() < limit) {
    const std::size_t before = content.size();
    content.resize(before + std::min(kBlock, limit - before));
    file.read(content.data() + before, static_cast<std::streamsize>(content.size() - before));
    content.resize(before + file.gcount());
  }
  if (file.bad()) return file_error("read", path);
  return content;
}

absl::Status replace_file_by(const std::filesystem::path& path,
                             const std::function<absl::Status(std::ostream&)>& write) {
  const std::filesystem::path partial = path.parent_path() / ("." + path.filename().string() + ".partial");
  std::ofstream file(partial, std::ios::binary);
  absl::Status status = file ? write(file) : absl::OkStatus();
  if (file) file.close();
  if (status.ok() && (file.fail() || std::rename(partial.c_str(), path.c_str()) != 0)) {
    status = file_error("write", path);
  }
  if (!status.ok()) std::remove(partial.c_str());
  return status;
}

absl::Status replace_file(const std::filesystem::path& path, const std::vector<std::string_view>& pieces) {
  return replace_file_by(path, [&](std::ostream& file) {
    for (const std::string_view piece : pieces) file << piece;
    return absl::OkStatus();
  });
}

absl::Status append_to_file(const std::filesystem::path& path, std::string_view text) {
  std::ofstream file(path, std::ios::binary | std::ios::app);
  if (file << text) file.close();
  return file.fail() ? file_error("write", path) : absl::OkStatus();
}

}  // namespace pfem
