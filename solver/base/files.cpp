#include "solver/base/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>

#include "solver/base/status.h"

namespace pfem {

absl::Status file_error(std::string_view action, const std::filesystem::path& path, int cause) {
  return {cause == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kResourceExhausted,
          "cannot " + std::string(action) + " " + path.filename().string() + ": " +
              (cause == ENOSPC ? "the disk is full (" + std::generic_category().message(cause) + ")"
                               : std::generic_category().message(cause))};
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
                             const std::function<absl::Status(std::ostream&)>& write, Durability durability) {
  const std::filesystem::path partial = path.parent_path() / ("." + path.filename().string() + ".partial");
  const bool syncs = durability == Durability::kPowerCut;
  std::ofstream file(partial, std::ios::binary);
  absl::Status status = file ? write(file) : absl::OkStatus();
  if (file) file.close();
  if (status.ok() && file.fail()) status = file_error("write", path);
  if (status.ok() && syncs) status = sync_path(partial);
  if (status.ok() && std::rename(partial.c_str(), path.c_str()) != 0) status = file_error("write", path);
  if (!status.ok()) std::remove(partial.c_str());
  return status.ok() && syncs ? sync_path(path.parent_path() / ".") : status;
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

absl::Status copy_whole_file(const std::filesystem::path& source, const std::filesystem::path& target) {
  std::ifstream input(source, std::ios::binary);
  if (!input) return file_error("read", source);
  return replace_file_by(target, [&](std::ostream& output) {
    std::string block(1 << 18, '\0');
    while (input && output) {
      input.read(block.data(), std::ssize(block));
      output.write(block.data(), input.gcount());
    }
    return input.bad() ? file_error("read", source) : absl::OkStatus();
  });
}

absl::Status make_folder(const std::filesystem::path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  return error ? file_error("create", path, error.value()) : absl::OkStatus();
}

absl::Status sync_path(const std::filesystem::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  absl::Status status = file >= 0 && fsync(file) == 0 ? absl::OkStatus() : file_error("write", path);
  if (file >= 0) close(file);
  return status;
}

absl::Status sync_tree(const std::filesystem::path& folder) {
  std::error_code error;
  for (std::filesystem::recursive_directory_iterator entry(folder, error), end; entry != end;
       entry.increment(error)) {
    PFEM_TRY(sync_path(entry->path()));
  }
  if (error) return file_error("read", folder, error.value());
  PFEM_TRY(sync_path(folder));
  return sync_path(folder / "..");
}

}  // namespace pfem
