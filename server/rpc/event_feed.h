#pragma once

#include "server/rpc/reactors.h"
#include "server/store/job_store.h"

namespace pfem::rpc {

// A job's events after some number, page by page.
class EventFeed {
 public:
  EventFeed(store::JobStore& jobs, JobId job, std::int64_t after, int count, std::size_t most_bytes)
      : jobs_(&jobs), job_(job), after_(after), count_(count), most_bytes_(most_bytes) {}

  absl::StatusOr<Next> operator()(v1::WatchJobResponse& message) { return read(*message.mutable_events()); }
  absl::StatusOr<Next> operator()(v1::ListEventsResponse& page);

 private:
  absl::StatusOr<Next> read(google::protobuf::RepeatedPtrField<v1::Event>& events);

  store::JobStore* jobs_;
  JobId job_;
  std::int64_t after_;
  int count_;
  std::size_t most_bytes_;
};

}  // namespace pfem::rpc
