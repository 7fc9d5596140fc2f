// Whole-file input and output, with errors that name the file and the cause.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem {

// The status for errno after a failed operation on a file. A missing file is NOT_FOUND.
absl::Status file_error(std::string_view action, const std::filesystem::path& path);

// Up to `limit` bytes from `offset`.
absl::StatusOr<std::string> read_file(const std::filesystem::path& path, std::uint64_t offset = 0,
                                      std::uint64_t limit = UINT64_MAX);

// Writes the pieces beside the path, under a name that starts with a dot, then renames. A reader, or a crash
// of this process, sees the old file or the new one, whole.
absl::Status replace_file(const std::filesystem::path& path, const std::vector<std::string_view>& pieces);
// The same, for content that comes bit by bit. If `write` fails, the old file stays.
absl::Status replace_file_by(const std::filesystem::path& path,
                             const std::function<absl::Status(std::ostream&)>& write);

absl::Status append_to_file(const std::filesystem::path& path, std::string_view text);

}  // namespace pfem
