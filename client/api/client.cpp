#include "client/api/client.h"

#include <random>

#include "absl/strings/str_format.h"
#include "client/api/connection.h"
#include "pfem/v1/admin_service.grpc.pb.h"
#include "pfem/v1/job_service.grpc.pb.h"
#include "solver/base/status.h"

namespace pfem::client {
namespace {

using Jobs = v1::JobService::Stub;
using Admin = v1::AdminService::Stub;

std::chrono::system_clock::time_point after(double seconds) {
  return std::chrono::system_clock::now() + std::chrono::milliseconds(std::llround(1000 * seconds));
}

template <class Request>
Request named(const std::string& name) {
  Request request;
  request.set_name(name);
  return request;
}

// `wait` is how long the request asks the server to take.
template <class Stub, class Request, class Response>
absl::StatusOr<Response> call(Connection& connection,
                              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                              const Request& request, double wait = 0,
                              Connection::Repeat repeat = Connection::Repeat::kYes) {
  Response response;
  const auto once = [&](Connection::Try& attempt) {
    attempt.context.set_deadline(after(2 * connection.silence() + wait));
    return (Stub(attempt.channel).*method)(&attempt.context, request, &response);
  };
  PFEM_TRY(connection.persist(once, repeat));
  return response;
}

template <class Request, class Response>
using StreamMethod = std::unique_ptr<grpc::ClientAsyncReader<Response>> (Jobs::*)(grpc::ClientContext*,
                                                                                  const Request&,
                                                                                  grpc::CompletionQueue*);

// A blocking read would wait for ever on a connection that has stalled behind a proxy, which answers pings.
template <class Request, class Response, class Visit>
absl::Status stream(Connection& connection, StreamMethod<Request, Response> method, const Request& request,
                    const Visit& visit) {
  return connection.persist([&](Connection::Try& attempt) {
    grpc::CompletionQueue queue;
    bool stalled = false;
    const auto completes = [&] {
      void* tag = nullptr;
      bool succeeded = false;
      if (queue.AsyncNext(&tag, &succeeded, after(connection.silence())) == grpc::CompletionQueue::GOT_EVENT)
        return succeeded;
      stalled = true;
      attempt.context.TryCancel();
      queue.Next(&tag, &succeeded);
      return false;
    };
    const auto reader = (Jobs(attempt.channel).*method)(&attempt.context, request, &queue);
    reader->StartCall(&queue);
    bool wanted = true;
    for (bool open = completes(); open;) {
      Response response;
      reader->Read(&response, &queue);
      open = completes();
      attempt.heard |= open;
      wanted = wanted && (!open || visit(response));
      if (!wanted) attempt.context.TryCancel();
    }
    grpc::Status status;
    reader->Finish(&status, &queue);
    completes();
    if (!wanted) return grpc::Status::OK;
    return stalled ? grpc::Status(grpc::DEADLINE_EXCEEDED, "it has gone silent") : status;
  });
}

}  // namespace

std::string unique_id() {
  thread_local std::random_device random;
  return absl::StrFormat("%08x%08x%08x%08x", std::time(nullptr), random(), random(), random());
}

Client::Client(ClientOptions options) : connection_(std::make_unique<Connection>(std::move(options))) {}

Client::~Client() = default;

absl::StatusOr<v1::CheckCaseResponse> Client::check(const v1::CaseSource& source) const {
  v1::CheckCaseRequest request;
  *request.mutable_source() = source;
  return call(*connection_, &Jobs::CheckCase, request);
}

absl::StatusOr<v1::PreviewCaseResponse> Client::preview(const v1::CaseSource& source) const {
  v1::PreviewCaseRequest request;
  *request.mutable_source() = source;
  return call(*connection_, &Jobs::PreviewCase, request);
}

absl::StatusOr<v1::UploadFileResponse> Client::upload(const v1::UploadFileRequest& request) const {
  return call(*connection_, &Jobs::UploadFile, request);
}

absl::StatusOr<v1::JobCase> Client::get_case(const std::string& name) const {
  v1::GetCaseRequest request;
  request.set_job(name);
  return call(*connection_, &Jobs::GetCase, request);
}

absl::StatusOr<v1::Job> Client::create(v1::CreateJobRequest request) const {
  if (request.request_id().empty()) request.set_request_id(unique_id());
  return call(*connection_, &Jobs::CreateJob, request);
}

absl::StatusOr<v1::Job> Client::resume(v1::ResumeJobRequest request) const {
  if (request.request_id().empty()) request.set_request_id(unique_id());
  return call(*connection_, &Jobs::ResumeJob, request);
}

absl::StatusOr<v1::Job> Client::get(const std::string& name) const {
  return call(*connection_, &Jobs::GetJob, named<v1::GetJobRequest>(name));
}

absl::StatusOr<v1::ListJobsResponse> Client::list(const v1::ListJobsRequest& request) const {
  return call(*connection_, &Jobs::ListJobs, request);
}

absl::StatusOr<v1::Job> Client::cancel(const std::string& name) const {
  return call(*connection_, &Jobs::CancelJob, named<v1::CancelJobRequest>(name));
}

absl::Status Client::remove(const std::string& name) const {
  // Its files may be many.
  constexpr double kLongestRemoval = 60;
  return connection_->persist([&](Connection::Try& attempt) {
    attempt.context.set_deadline(after(kLongestRemoval));
    google::protobuf::Empty nothing;
    const grpc::Status status =
        Jobs(attempt.channel).DeleteJob(&attempt.context, named<v1::DeleteJobRequest>(name), &nothing);
    // The call that was cut off may have done it.
    return attempt.is_repeat && status.error_code() == grpc::NOT_FOUND ? grpc::Status::OK : status;
  });
}

absl::StatusOr<v1::ListEventsResponse> Client::list_events(const v1::ListEventsRequest& request) const {
  constexpr double kLongestWait = 60;
  return call(*connection_, &Jobs::ListEvents, request,
              request.wait_seconds() > 0 ? std::min(request.wait_seconds(), kLongestWait) : 0);
}

absl::StatusOr<v1::Snapshot> Client::get_snapshot(const v1::GetSnapshotRequest& request) const {
  return call(*connection_, &Jobs::GetSnapshot, request);
}

absl::StatusOr<v1::Chunk> Client::read_array(const v1::ReadArrayRequest& request) const {
  return call(*connection_, &Jobs::ReadArray, request);
}

absl::StatusOr<v1::ListFilesResponse> Client::list_files(const v1::ListFilesRequest& request) const {
  return call(*connection_, &Jobs::ListFiles, request);
}

absl::StatusOr<v1::Chunk> Client::read_file(const v1::ReadFileRequest& request) const {
  return call(*connection_, &Jobs::ReadFile, request);
}

absl::Status Client::watch(const std::string& name, std::int64_t after_event,
                           const std::function<bool(const v1::Event&)>& visit) const {
  auto request = named<v1::WatchJobRequest>(name);
  request.set_after_event(after_event);
  return stream(*connection_, &Jobs::PrepareAsyncWatchJob, request,
                [&](const v1::WatchJobResponse& response) {
                  if (!response.events().empty())
                    request.set_after_event(response.events().rbegin()->number());
                  return std::ranges::all_of(response.events(), visit);
                });
}

absl::Status Client::watch_snapshots(
    const v1::WatchSnapshotsRequest& request,
    const std::function<bool(const v1::WatchSnapshotsResponse&)>& visit) const {
  return stream(*connection_, &Jobs::PrepareAsyncWatchSnapshots, request, visit);
}

absl::StatusOr<v1::Job> Client::wait(const v1::Job& job) const {
  if (common::is_final(job.state())) return job;
  PFEM_TRY(watch(job.name(), job.last_event(), [](const v1::Event&) { return true; }));
  return get(job.name());
}

absl::StatusOr<v1::Server> Client::get_server() const {
  return call(*connection_, &Admin::GetServer, v1::GetServerRequest());
}

absl::StatusOr<v1::Server> Client::drain(bool undo) const {
  v1::DrainServerRequest request;
  request.set_undo(undo);
  return call(*connection_, &Admin::DrainServer, request);
}

absl::StatusOr<v1::Token> Client::create_token(const std::string& owner, v1::Role role) const {
  v1::CreateTokenRequest request;
  request.mutable_token()->set_owner(owner);
  request.mutable_token()->set_role(role);
  return call(*connection_, &Admin::CreateToken, request, 0, Connection::Repeat::kNo);
}

absl::StatusOr<v1::ListTokensResponse> Client::list_tokens(const v1::ListTokensRequest& request) const {
  return call(*connection_, &Admin::ListTokens, request);
}

absl::StatusOr<v1::Token> Client::revoke_token(const std::string& name) const {
  return call(*connection_, &Admin::RevokeToken, named<v1::RevokeTokenRequest>(name));
}

absl::StatusOr<v1::ListOwnersResponse> Client::list_owners(const v1::ListOwnersRequest& request) const {
  return call(*connection_, &Admin::ListOwners, request);
}

absl::StatusOr<v1::Owner> Client::set_quota(const v1::SetQuotaRequest& request) const {
  return call(*connection_, &Admin::SetQuota, request);
}

}  // namespace pfem::client
