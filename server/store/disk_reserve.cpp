#include "server/store/disk_reserve.h"

#include <fcntl.h>

#include "common/process.h"

namespace pfem::store {
namespace {

namespace fs = std::filesystem;

constexpr std::uintmax_t kReserveBytes = 32 << 20;
constexpr std::uintmax_t kGreatestShare = 8;  // of a small disk: one in so many
constexpr std::uintmax_t kReleaseBytes = 256 << 10;
// More than a release leaves behind.
constexpr std::int64_t kLeastFreeBytes = 1 << 20;

std::uintmax_t size_of(const fs::path& path) {
  std::error_code absent;
  const std::uintmax_t size = fs::file_size(path, absent);
  return absent ? 0 : size;
}

}  // namespace

DiskReserve::DiskReserve(const fs::path& state_folder, fs::path files_folder)
    : folder_(state_folder), files_folder_(std::move(files_folder)), path_(state_folder / "reserve") {}

void DiskReserve::refill() {
  const std::lock_guard lock(mutex_);
  std::error_code error;
  const fs::space_info space = fs::space(folder_, error);
  const std::uintmax_t wanted = std::min(kReserveBytes, space.capacity / kGreatestShare);
  const std::uintmax_t held = size_of(path_);
  if (error || held >= wanted || space.available < wanted - held + 2 * kLeastFreeBytes) return;
  const common::Descriptor file(open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
  posix_fallocate(file.get(), 0, static_cast<off_t>(wanted));
}

bool DiskReserve::release_some() {
  const std::lock_guard lock(mutex_);
  const std::uintmax_t held = size_of(path_);
  std::error_code error;
  if (held > 0) fs::resize_file(path_, held - std::min(held, kReleaseBytes), error);
  return held > 0 && !error;
}

std::int64_t DiskReserve::free_bytes() const {
  std::error_code unknown;
  std::uintmax_t available = fs::space(folder_, unknown).available;
  if (files_folder_ != folder_) available = std::min(available, fs::space(files_folder_, unknown).available);
  return static_cast<std::int64_t>(std::min<std::uintmax_t>(available, INT64_MAX));
}

bool DiskReserve::disk_is_full() const {
  return free_bytes() < kLeastFreeBytes;
}

}  // namespace pfem::store
