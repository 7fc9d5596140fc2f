#pragma once

#include <filesystem>
#include <string>

#include "client/api/client.h"

namespace pfem::client {

// Checks that results can go into the folder without overwriting anything but earlier results.
absl::Status check_results_folder(const std::filesystem::path& folder);

// One result file.
absl::StatusOr<std::string> fetch_file(const Client& client, const std::string& job, const std::string& path);

// Copies a job's result files into the folder, replacing earlier results there, and returns how many there
// are. If there are none, the folder is left alone.
absl::StatusOr<int> download(const Client& client, const std::string& job,
                             const std::filesystem::path& folder);

}  // namespace pfem::client
