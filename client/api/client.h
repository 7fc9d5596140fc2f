#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "pfem/v1/job_service.pb.h"

namespace pfem::client {

// The calls of pfem.v1.JobService, with time limits. Thread-safe.
class Client {
 public:
  // HOST:PORT or unix:PATH. Connects at the first call.
  explicit Client(const std::string& address);
  ~Client();

  absl::StatusOr<v1::CheckCaseResponse> check(const v1::CaseSource& source) const;
  absl::StatusOr<v1::Job> create(const v1::CreateJobRequest& request) const;
  absl::StatusOr<v1::Job> get(const std::string& name) const;
  absl::StatusOr<v1::ListJobsResponse> list(const v1::ListJobsRequest& request) const;
  absl::StatusOr<v1::Job> cancel(const std::string& name) const;
  absl::Status remove(const std::string& name) const;
  absl::StatusOr<v1::ListEventsResponse> list_events(const v1::ListEventsRequest& request) const;
  absl::StatusOr<v1::Snapshot> get_snapshot(const v1::GetSnapshotRequest& request) const;
  absl::StatusOr<v1::Chunk> read_array(const v1::ReadArrayRequest& request) const;
  absl::StatusOr<v1::ListFilesResponse> list_files(const v1::ListFilesRequest& request) const;
  absl::StatusOr<v1::Chunk> read_file(const v1::ReadFileRequest& request) const;

  // These return at the end of the stream, or when `visit` returns false.
  absl::Status watch(const std::string& name, std::int64_t after_event,
                     const std::function<bool(const v1::Event&)>& visit) const;
  absl::Status watch_snapshots(const v1::WatchSnapshotsRequest& request,
                               const std::function<bool(const v1::WatchSnapshotsResponse&)>& visit) const;

 private:
  struct Connection;
  std::unique_ptr<Connection> connection_;
};

}  // namespace pfem::client
