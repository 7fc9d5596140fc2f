// A checkpoint file is little-endian:
//
//   "pfemckpt", the format's version (4 bytes)
//   for each array: the bytes of its name, the bytes of an item, the count (8 bytes each), the name, the
//   items the CRC-32 of all that (4 bytes)
//
// It is streamed, since a large run's state fits neither in memory twice nor in a protobuf message.
#pragma once

#include <filesystem>
#include <functional>

#include "absl/status/status.h"
#include "solver/base/archive.h"
#include "solver/base/files.h"

namespace pfem::output {

using StateExchange = std::function<void(Archive&)>;

// The file appears whole or not at all.
absl::Status save_checkpoint(const std::filesystem::path& path, Durability durability,
                             const StateExchange& exchange);

// Calls `exchange` only if the whole file is sound. Any fault is DATA_LOSS.
absl::Status load_checkpoint(const std::filesystem::path& path, const StateExchange& exchange);

}  // namespace pfem::output
