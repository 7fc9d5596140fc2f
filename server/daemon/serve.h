#pragma once

#include "absl/status/status.h"
#include "server/daemon/options.h"

namespace pfem::daemon {

// Serves until SIGINT or SIGTERM. Call before any thread starts, with the state folder claimed.
absl::Status serve(const Options& options);

}  // namespace pfem::daemon
