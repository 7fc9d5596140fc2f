// The folder that holds the jobs' files and attachments. It is the state folder, unless a link there names
// another; so a daemon or a backup that is not told of it still finds it.
#pragma once

#include <filesystem>

#include "absl/status/statusor.h"
#include "common/process.h"

namespace pfem::daemon {

// Fails if the link leads nowhere, as when a network folder is not mounted.
absl::StatusOr<std::filesystem::path> find_files_folder(const std::filesystem::path& state_folder);

struct FilesFolder {
  std::filesystem::path path;
  common::Descriptor lock;
};

// Changes the link if `wanted` is not empty, but never leaves files behind.
absl::StatusOr<FilesFolder> claim_files_folder(const std::filesystem::path& state_folder,
                                               const std::filesystem::path& wanted);

}  // namespace pfem::daemon
