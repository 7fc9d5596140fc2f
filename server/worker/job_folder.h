// A job's folder, and the requests to a worker, as the daemon and the worker share them.
#pragma once

#include <filesystem>
#include <string>

#include "common/api.h"

namespace pfem::worker {

// Each is one byte, and is obeyed after the present step.
enum class Request : char {
  kNone = 0,
  kSuspend = 's',  // Write a checkpoint and end.
  kCancel = 'c',   // The same, with the summary and the report.
};

// What the daemon stores of a worker that outlasts it; see launch_folder.h.
struct Launch {
  std::string name;
  std::int64_t heard = 0;  // the bytes of its events that are on record
};

struct JobFolder {
  std::filesystem::path root;

  static std::filesystem::path all_in(const std::filesystem::path& files_folder) {
    return files_folder / "jobs";
  }
  static JobFolder of(const std::filesystem::path& files_folder, common::JobId id) {
    return within(all_in(files_folder), id);
  }
  static JobFolder within(const std::filesystem::path& jobs_folder, common::JobId id) {
    return {jobs_folder / std::to_string(id)};
  }
  // Holds the files that go with cases, by their hashes.
  static std::filesystem::path attachments_in(const std::filesystem::path& files_folder) {
    return files_folder / "attachments";
  }
  JobFolder sibling(common::JobId id) const { return within(root.parent_path(), id); }

  std::filesystem::path assignment() const { return root / "assignment.pb"; }
  std::filesystem::path errors() const { return root / "worker.log"; }
  std::filesystem::path lock() const { return root / "lock"; }
  std::filesystem::path launches() const { return root / "launches"; }
  std::filesystem::path results() const { return root / "results"; }
  std::filesystem::path checkpoints() const { return root / "checkpoints"; }
  std::filesystem::path attachments() const { return attachments_in(root.parent_path().parent_path()); }
};

}  // namespace pfem::worker
