#pragma once

#include <span>

#include "server/store/database.h"

namespace pfem::store {

// In a state folder.
inline constexpr const char* kDatabaseFile = "jobs.sqlite";

// Step N is the SQL that leads from user_version N to N + 1.
std::span<const char* const> migrations();

// Takes the steps that the database lacks, one transaction each. Refuses a newer database.
absl::Status migrate(Database& database, std::span<const char* const> steps = migrations());

}  // namespace pfem::store
