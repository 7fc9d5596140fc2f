#pragma once

#include <deque>
#include <optional>

#include "server/rpc/job_files.h"
#include "server/rpc/reactors.h"
#include "server/store/job_store.h"

namespace pfem::rpc {

// The messages of WatchSnapshots: whenever one snapshot has been sent, it takes up the newest.
class SnapshotFeed {
 public:
  // No names means all arrays.
  SnapshotFeed(store::JobStore& store, JobId job, JobFiles files, std::vector<std::string> names)
      : store_(&store), job_(job), files_(std::move(files)), names_(std::move(names)) {}

  absl::StatusOr<Next> operator()(v1::WatchSnapshotsResponse& message);

 private:
  absl::StatusOr<Next> begin_newest(v1::WatchSnapshotsResponse& message);

  store::JobStore* store_;
  JobId job_;
  JobFiles files_;
  std::vector<std::string> names_;
  int sent_ = 0;  // how many snapshots the job had when the last one was taken up
  output::VtkReader file_;
  std::deque<std::string> to_send_;
  std::int64_t offset_ = 0;
};

}  // namespace pfem::rpc
