// Whole-file input and output, with errors that name the file and the cause.
#pragma once

#include <cerrno>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem {

// What a write that has returned survives.
enum class Durability { kProcessCrash, kPowerCut };

// The status for a failed operation on a file. A missing file is NOT_FOUND.
absl::Status file_error(std::string_view action, const std::filesystem::path& path, int cause = errno);

// Up to `limit` bytes from `offset`.
absl::StatusOr<std::string> read_file(const std::filesystem::path& path, std::uint64_t offset = 0,
                                      std::uint64_t limit = UINT64_MAX);

// Writes the pieces beside the path, under a name that starts with a dot, then renames. A reader, or a crash
// of this process, sees the old file or the new one, whole.
absl::Status replace_file(const std::filesystem::path& path, const std::vector<std::string_view>& pieces);
// The same, for content that comes bit by bit. If `write` fails, the old file stays.
absl::Status replace_file_by(const std::filesystem::path& path,
                             const std::function<absl::Status(std::ostream&)>& write,
                             Durability durability = Durability::kProcessCrash);

absl::Status append_to_file(const std::filesystem::path& path, std::string_view text);
// Replaces the target.
absl::Status copy_whole_file(const std::filesystem::path& source, const std::filesystem::path& target);
// With its parents. It may exist already.
absl::Status make_folder(const std::filesystem::path& path);

// Makes a file's content, or a folder's list of names, survive a power cut.
absl::Status sync_path(const std::filesystem::path& path);
// The same for a folder, all that it holds, and its own name.
absl::Status sync_tree(const std::filesystem::path& folder);

}  // namespace pfem
