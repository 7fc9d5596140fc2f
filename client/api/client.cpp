#include "client/api/client.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "common/api.h"
#include "common/grpc_runtime.h"
#include "pfem/v1/job_service.grpc.pb.h"

namespace pfem::client {
namespace {

using Stub = v1::JobService::Stub;

// Longer than the longest wait of ListEvents.
constexpr std::chrono::seconds kCallLimit(90);

template <class Request>
Request named(const std::string& name) {
  Request request;
  request.set_name(name);
  return request;
}

}  // namespace

struct Client::Connection {
  absl::Status status_of(const grpc::Status& status) const {
    const auto code = static_cast<absl::StatusCode>(status.error_code());
    if (code != absl::StatusCode::kUnavailable && code != absl::StatusCode::kDeadlineExceeded) {
      return {code, status.error_message()};
    }
    const std::string& message = status.error_message();
    const std::size_t detail = message.rfind(": ");
    return {code, "cannot reach the server at " + address + ": " +
                      message.substr(detail == std::string::npos ? 0 : detail + 2)};
  }

  template <class Request, class Response>
  absl::StatusOr<Response> call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                                const Request& request) const {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + kCallLimit);
    Response response;
    const grpc::Status status = (*stub.*method)(&context, request, &response);
    if (!status.ok()) return status_of(status);
    return response;
  }

  template <class Request, class Response, class Visit>
  absl::Status stream(std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*,
                                                                                    const Request&),
                      const Request& request, const Visit& visit) const {
    grpc::ClientContext context;
    const auto reader = (*stub.*method)(&context, request);
    bool wanted = true;
    for (Response response; reader->Read(&response);) {
      wanted = wanted && visit(response);
      if (!wanted) context.TryCancel();
    }
    const grpc::Status status = reader->Finish();
    return wanted ? status_of(status) : absl::OkStatus();
  }

  std::string address;
  std::unique_ptr<Stub> stub;
};

Client::Client(const std::string& address) : connection_(std::make_unique<Connection>()) {
  common::keep_grpc_running();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, common::kKeepaliveMilliseconds);
  // A proxy from the environment cannot reach this machine's loopback.
  if (common::is_local_address(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  connection_->address = address;
  connection_->stub = v1::JobService::NewStub(
      grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments));
}

Client::~Client() = default;

absl::StatusOr<v1::CheckCaseResponse> Client::check(const v1::CaseSource& source) const {
  v1::CheckCaseRequest request;
  *request.mutable_source() = source;
  return connection_->call(&Stub::CheckCase, request);
}

absl::StatusOr<v1::Job> Client::create(const v1::CreateJobRequest& request) const {
  return connection_->call(&Stub::CreateJob, request);
}

absl::StatusOr<v1::Job> Client::get(const std::string& name) const {
  return connection_->call(&Stub::GetJob, named<v1::GetJobRequest>(name));
}

absl::StatusOr<v1::ListJobsResponse> Client::list(const v1::ListJobsRequest& request) const {
  return connection_->call(&Stub::ListJobs, request);
}

absl::StatusOr<v1::Job> Client::cancel(const std::string& name) const {
  return connection_->call(&Stub::CancelJob, named<v1::CancelJobRequest>(name));
}

absl::Status Client::remove(const std::string& name) const {
  return connection_->call(&Stub::DeleteJob, named<v1::DeleteJobRequest>(name)).status();
}

absl::StatusOr<v1::ListEventsResponse> Client::list_events(const v1::ListEventsRequest& request) const {
  return connection_->call(&Stub::ListEvents, request);
}

absl::StatusOr<v1::Snapshot> Client::get_snapshot(const v1::GetSnapshotRequest& request) const {
  return connection_->call(&Stub::GetSnapshot, request);
}

absl::StatusOr<v1::Chunk> Client::read_array(const v1::ReadArrayRequest& request) const {
  return connection_->call(&Stub::ReadArray, request);
}

absl::StatusOr<v1::ListFilesResponse> Client::list_files(const v1::ListFilesRequest& request) const {
  return connection_->call(&Stub::ListFiles, request);
}

absl::StatusOr<v1::Chunk> Client::read_file(const v1::ReadFileRequest& request) const {
  return connection_->call(&Stub::ReadFile, request);
}

absl::Status Client::watch(const std::string& name, std::int64_t after_event,
                           const std::function<bool(const v1::Event&)>& visit) const {
  auto request = named<v1::WatchJobRequest>(name);
  request.set_after_event(after_event);
  return connection_->stream(&Stub::WatchJob, request, [&](const v1::WatchJobResponse& response) {
    return std::ranges::all_of(response.events(), visit);
  });
}

absl::Status Client::watch_snapshots(
    const v1::WatchSnapshotsRequest& request,
    const std::function<bool(const v1::WatchSnapshotsResponse&)>& visit) const {
  return connection_->stream(&Stub::WatchSnapshots, request, visit);
}

}  // namespace pfem::client
