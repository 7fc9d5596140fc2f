// What the daemon secures before it serves: its state folder and its address.
#pragma once

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "common/process.h"
#include "server/store/connections.h"
#include "server/store/disk_reserve.h"

namespace pfem::daemon {

// Creates the folder if need be, and locks it for as long as the descriptor is open. Refuses a network file
// system, on which SQLite's write-ahead log is not safe. ALREADY_EXISTS if it is locked.
absl::StatusOr<common::Descriptor> claim_state_folder(const std::filesystem::path& folder);

absl::StatusOr<std::unique_ptr<store::Connections>> open_database(const std::filesystem::path& folder,
                                                                  bool durable, store::DiskReserve& disk);

// Refuses a malformed address, and a Unix socket that is in use.
absl::Status check_address(const std::string& address);

// Refuses an address that other machines could reach, unless calls need a token.
absl::Status check_exposure(const std::string& address, bool has_tokens, bool has_tls);

}  // namespace pfem::daemon
