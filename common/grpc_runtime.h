#pragma once

#include <grpc/grpc.h>

#include "absl/synchronization/mutex.h"

namespace pfem::common {

// Keeps gRPC running until the process ends. Once a write has had to wait for a socket, gRPC 1.51 polls with
// a ten-second timeout, and shutting it down would wait for that.
inline void keep_grpc_running() {
  // Debian's Abseil would track the order of all of gRPC's locks, at a cost that grows with the connections.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  grpc_init();
}

}  // namespace pfem::common
