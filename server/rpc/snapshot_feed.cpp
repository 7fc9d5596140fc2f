#include "server/rpc/snapshot_feed.h"

#include "common/snapshots.h"
#include "solver/base/status.h"

namespace pfem::rpc {

absl::StatusOr<Next> SnapshotFeed::operator()(v1::WatchSnapshotsResponse& message) {
  if (to_send_.empty()) return begin_newest(message);
  message.set_array(to_send_.front());
  PFEM_ASSIGN(*message.mutable_chunk(), read_array(file_, message.array(), offset_));
  offset_ += std::ssize(message.chunk().data());
  if (offset_ == message.chunk().total_size()) {
    to_send_.pop_front();
    offset_ = 0;
  }
  return Next::kSend;
}

absl::StatusOr<Next> SnapshotFeed::begin_newest(v1::WatchSnapshotsResponse& message) {
  PFEM_ASSIGN(const v1::Job job, store_->get(job_));
  if (job.snapshot_count() <= sent_) {
    return common::is_final(job.state()) ? Next::kFinish : Next::kWait;
  }
  sent_ = job.snapshot_count();
  PFEM_ASSIGN(file_, files_.snapshot(job.snapshot_count() - 1));
  *message.mutable_snapshot() = common::describe_snapshot(job.snapshot_count() - 1, file_);
  to_send_.assign(names_.begin(), names_.end());
  if (names_.empty()) {
    for (const auto& array : file_.arrays) to_send_.push_back(array.name);
  }
  return Next::kSend;
}

}  // namespace pfem::rpc
