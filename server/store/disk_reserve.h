#pragma once

#include <cstdint>
#include <filesystem>
#include <mutex>

namespace pfem::store {

// A file that holds disk space for the database. When the disk fills, giving that up bit by bit lets the
// daemon still record that jobs have failed, and delete others. Thread-safe.
class DiskReserve {
 public:
  DiskReserve(const std::filesystem::path& state_folder, std::filesystem::path files_folder);

  // Takes back what was given up, if there is room.
  void refill();
  // Returns whether there was any left to give.
  bool release_some();

  // On the fuller of the two folders' disks.
  std::int64_t free_bytes() const;
  // Whether a new job would fail at once.
  bool disk_is_full() const;

 private:
  const std::filesystem::path folder_, files_folder_, path_;
  std::mutex mutex_;
};

}  // namespace pfem::store
