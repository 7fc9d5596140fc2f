// A launch is one start of a worker that has no pipes to the daemon, since it runs elsewhere and may outlast
// it. The two then talk through a folder, in ways that hold on a network file system: each file exists from
// the start, has one writer, and is opened anew for each use.
#pragma once

#include <optional>

#include "absl/status/statusor.h"
#include "server/worker/assignment.pb.h"
#include "server/worker/job_folder.h"

namespace pfem::worker {

class LaunchFolder {
 public:
  LaunchFolder(const JobFolder& job, const std::string& name) : root_(job.launches() / name) {}

  std::filesystem::path script() const { return root_ / "run.sh"; }
  std::filesystem::path errors() const { return root_ / "worker.log"; }

  // The assignment is a ticket that only one can take: a worker, or the daemon. So a launch that was
  // submitted twice runs once, and one that is revoked never runs.
  absl::Status offer(const Assignment& assignment, std::string_view script_text) const;
  absl::StatusOr<Assignment> claim() const;
  // Returns whether it came before any worker.
  bool revoke() const;
  // Claimed or not.
  absl::StatusOr<Assignment> assignment() const;

  absl::Status make_request(Request request) const;
  // Nothing once the folder is removed.
  std::optional<Request> request() const;

  // Events go in batches, each after its size and checksum: a reader may see a file's pages arrive in any
  // order. A write that fails can be repeated. Both calls move `position` past the batch.
  absl::Status write_batch(std::string_view events, std::int64_t& position) const;
  // Nothing if no whole batch is there yet.
  std::optional<std::string> read_batch(std::int64_t& position) const;

  void report_memory_limit() const;
  bool passed_memory_limit() const;

 private:
  std::filesystem::path root_;
};

// Any of their workers that is still alive then ends at once.
void remove_launches(const JobFolder& job);

absl::StatusOr<Assignment> read_assignment(const std::filesystem::path& path);

}  // namespace pfem::worker
