// What this process may use of the machine, with its CPU affinity and its container's limits.
#pragma once

#include <cstdint>

namespace pfem::daemon {

int available_cores();
std::int64_t available_memory_bytes();

}  // namespace pfem::daemon
