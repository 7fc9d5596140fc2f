#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/api/client_options.h"
#include "pfem/v1/admin_service.pb.h"
#include "pfem/v1/job_service.pb.h"

namespace pfem::client {

class Connection;

// The calls of pfem.v1's services. Within the patience of its options, a call that is cut off is made again,
// and takes effect once. A server that stays out of reach is UNAVAILABLE. Thread-safe.
class Client {
 public:
  // Connects at the first call.
  explicit Client(ClientOptions options);
  ~Client();

  absl::StatusOr<v1::CheckCaseResponse> check(const v1::CaseSource& source) const;
  absl::StatusOr<v1::PreviewCaseResponse> preview(const v1::CaseSource& source) const;
  absl::StatusOr<v1::UploadFileResponse> upload(const v1::UploadFileRequest& request) const;
  // These two make up a request id if there is none.
  absl::StatusOr<v1::Job> create(v1::CreateJobRequest request) const;
  absl::StatusOr<v1::Job> resume(v1::ResumeJobRequest request) const;
  absl::StatusOr<v1::Job> get(const std::string& name) const;
  absl::StatusOr<v1::JobCase> get_case(const std::string& name) const;
  absl::StatusOr<v1::ListJobsResponse> list(const v1::ListJobsRequest& request) const;
  absl::StatusOr<v1::Job> cancel(const std::string& name) const;
  absl::Status remove(const std::string& name) const;
  absl::StatusOr<v1::ListEventsResponse> list_events(const v1::ListEventsRequest& request) const;
  absl::StatusOr<v1::Snapshot> get_snapshot(const v1::GetSnapshotRequest& request) const;
  absl::StatusOr<v1::Chunk> read_array(const v1::ReadArrayRequest& request) const;
  absl::StatusOr<v1::ListFilesResponse> list_files(const v1::ListFilesRequest& request) const;
  absl::StatusOr<v1::Chunk> read_file(const v1::ReadFileRequest& request) const;

  // These return at the end of the stream, or when `visit` returns false. After a cut, events go on without
  // gap or repeat, and snapshots start again with the newest.
  absl::Status watch(const std::string& name, std::int64_t after_event,
                     const std::function<bool(const v1::Event&)>& visit) const;
  absl::Status watch_snapshots(const v1::WatchSnapshotsRequest& request,
                               const std::function<bool(const v1::WatchSnapshotsResponse&)>& visit) const;
  // Returns the job once it has ended.
  absl::StatusOr<v1::Job> wait(const v1::Job& job) const;

  absl::StatusOr<v1::Server> get_server() const;
  absl::StatusOr<v1::Server> drain(bool undo) const;
  // This one is not made again, since that could make two.
  absl::StatusOr<v1::Token> create_token(const std::string& owner, v1::Role role) const;
  absl::StatusOr<v1::ListTokensResponse> list_tokens(const v1::ListTokensRequest& request) const;
  absl::StatusOr<v1::Token> revoke_token(const std::string& name) const;
  absl::StatusOr<v1::ListOwnersResponse> list_owners(const v1::ListOwnersRequest& request) const;
  absl::StatusOr<v1::Owner> set_quota(const v1::SetQuotaRequest& request) const;

 private:
  std::unique_ptr<Connection> connection_;
};

// Whether an error is a call's, and not this machine's.
bool is_from_server(const absl::Status& status);

// 32 hexadecimal digits: the time, which keeps the server's index of them in order, and 96 random bits.
std::string unique_id();

}  // namespace pfem::client
