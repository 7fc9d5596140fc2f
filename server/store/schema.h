#pragma once

#include "server/store/database.h"

namespace pfem::store {

// Brings the tables up to this build's version, one transaction per step. Refuses a newer database.
absl::Status migrate(Database& database);

}  // namespace pfem::store
