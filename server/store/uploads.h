#pragma once

#include <chrono>
#include <filesystem>
#include <mutex>

#include "server/store/disk_reserve.h"
#include "server/store/job_store.h"

namespace pfem::store {

// The files that go with cases. One grows in its owner's folder under `uploads`; once whole and synced, it is
// also linked into `attachments` under its hash. Its time of change is that of its last use. Thread-safe.
class Uploads {
 public:
  static constexpr std::chrono::hours kKeptFor{24};

  struct Settings {
    std::filesystem::path uploads, attachments;
    // Zero means no limit.
    std::int64_t file_bytes = 0;
    std::int64_t owner_bytes = 0;  // of the uploads that were made or used within kKeptFor
  };

  Uploads(Settings settings, JobStore& jobs, const DiskReserve& disk)
      : settings_(std::move(settings)), jobs_(jobs), disk_(disk) {}

  absl::StatusOr<v1::UploadFileResponse> write(const std::string& owner,
                                               const v1::UploadFileRequest& request);

  // Checks a source's attachments, and keeps their files for another kKeptFor.
  absl::Status renew(const v1::CaseSource& source);

  // Removes what has not been used for kKeptFor, unless a job has it.
  absl::Status sweep();

 private:
  absl::Status admit(const std::filesystem::path& owner_folder, std::int64_t size) const;
  absl::StatusOr<std::string> keep(const std::filesystem::path& whole);

  const Settings settings_;
  JobStore& jobs_;
  const DiskReserve& disk_;
  std::mutex
      mutex_;  // keeps a sweep from taking what is being renewed, and two new uploads from sharing a quota
};

}  // namespace pfem::store
