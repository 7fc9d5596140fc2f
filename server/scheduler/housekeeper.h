#pragma once

#include <filesystem>
#include <stop_token>

#include "server/store/job_store.h"

namespace pfem::scheduler {

// Keeps the jobs' folders in step with the database. Thread-safe.
class Housekeeper {
 public:
  Housekeeper(store::JobStore& jobs, std::filesystem::path files_folder)
      : jobs_(jobs), files_folder_(std::move(files_folder)) {}

  // Call before any job is made. A database from an older backup does not know the newest folders: they are
  // left alone, and their ids are not used again.
  absl::Status skip_used_ids();

  // The job goes first, and then its files.
  absl::Status remove(common::JobId id);

  // Finishes removals that were cut short, and removes the jobs that ended before this Unix time.
  absl::Status sweep(std::int64_t ended_before, const std::stop_token& stop = {});

 private:
  absl::Status remove_files(common::JobId id);

  store::JobStore& jobs_;
  const std::filesystem::path files_folder_;
};

}  // namespace pfem::scheduler
