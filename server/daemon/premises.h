// What the daemon secures before it serves: its state folder and its address.
#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "common/process.h"

namespace pfem::daemon {

// Creates the folder if need be, and locks it for as long as the descriptor is open. Refuses a network file
// system, on which SQLite's write-ahead log is not safe.
absl::StatusOr<common::Descriptor> claim_state_folder(const std::filesystem::path& folder);

// Refuses a malformed address, one that other machines could reach, and a Unix socket that is in use.
absl::Status check_address(const std::string& address);

}  // namespace pfem::daemon
