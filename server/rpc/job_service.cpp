#include "server/rpc/job_service.h"

#include <spdlog/spdlog.h>

#include "absl/strings/str_cat.h"
#include "pfem/v1/job_service.grpc.pb.h"
#include "server/rpc/snapshot_feed.h"
#include "server/worker/job_folder.h"
#include "server/worker/snapshots.h"
#include "solver/base/status.h"
#include "solver/case/diagnostics.h"
#include "solver/case/load_case.h"
#include "solver/output/monitors.h"

namespace pfem::rpc {
namespace {

using Context = grpc::ServerContext;
using CallbackContext = grpc::CallbackServerContext;
using Generated = v1::JobService;

constexpr int kDefaultPage = 100;
constexpr int kLargestPage = 1000;
constexpr double kLongestWait = 60;  // s
constexpr std::size_t kLongestRequestId = 128;
// A status message travels in a header, and clients refuse more than 8 KiB of those.
constexpr std::size_t kLongestRefusal = 1000;
// With fewer elements for each, more threads only wait for each other.
constexpr std::int64_t kElementsPerThread = 20'000;

absl::StatusOr<JobId> id_of(const std::string& name) {
  if (const std::optional<JobId> id = common::parse_job_name(name)) return *id;
  return absl::InvalidArgumentError(cases::quote(name) + " does not name a job; names look like jobs/12");
}

absl::StatusOr<int> page_size(int requested) {
  if (requested < 0) return absl::InvalidArgumentError("page_size is negative");
  return requested == 0 ? kDefaultPage : std::min(requested, kLargestPage);
}

absl::Status refusal(const v1::CheckCaseResponse& check) {
  std::string message;
  for (const v1::Diagnostic& fault : check.diagnostics()) {
    if (fault.severity() != v1::Diagnostic::ERROR || message.size() > kLongestRefusal) continue;
    absl::StrAppend(&message, message.empty() ? "" : "\n", common::format_diagnostic(fault), " (",
                    fault.suggestion(), ")");
  }
  return absl::InvalidArgumentError(message);
}

// Runs a handler that returns the response or an error.
template <class Response, class Handler>
grpc::Status answer(Response* response, const Handler& handler) {
  try {
    absl::StatusOr<Response> result = handler();
    if (!result.ok()) return to_grpc(result.status());
    *response = *std::move(result);
    return grpc::Status::OK;
  } catch (const std::exception& error) {
    spdlog::error("a call failed: {}", error.what());
    return {grpc::StatusCode::INTERNAL, "the server failed; its log has the cause"};
  }
}

class JobService final
    : public Generated::WithCallbackMethod_WatchJob<Generated::WithCallbackMethod_ListEvents<
          Generated::WithCallbackMethod_WatchSnapshots<Generated::Service>>> {
 public:
  explicit JobService(Backend backend) : backend_(std::move(backend)) {}

  grpc::Status CheckCase(Context*, const v1::CheckCaseRequest* request,
                         v1::CheckCaseResponse* response) override {
    return answer(response, [&] { return check(request->source()); });
  }

  grpc::Status CreateJob(Context*, const v1::CreateJobRequest* request, v1::Job* response) override {
    return answer(response, [&] { return create(*request); });
  }

  grpc::Status GetJob(Context*, const v1::GetJobRequest* request, v1::Job* response) override {
    return answer(response, [&] { return job_named(request->name()); });
  }

  grpc::Status ListJobs(Context*, const v1::ListJobsRequest* request,
                        v1::ListJobsResponse* response) override {
    return answer(response, [&] { return list(*request); });
  }

  grpc::Status CancelJob(Context*, const v1::CancelJobRequest* request, v1::Job* response) override {
    return answer(response, [&]() -> absl::StatusOr<v1::Job> {
      PFEM_ASSIGN(const JobId id, id_of(request->name()));
      return backend_.scheduler.cancel(id);
    });
  }

  grpc::Status DeleteJob(Context*, const v1::DeleteJobRequest* request,
                         google::protobuf::Empty* response) override {
    return answer(response, [&]() -> absl::StatusOr<google::protobuf::Empty> {
      PFEM_ASSIGN(const JobId id, id_of(request->name()));
      PFEM_TRY(backend_.store.remove(id));
      std::filesystem::remove_all(worker::JobFolder::of(backend_.state_folder, id).root);
      return google::protobuf::Empty();
    });
  }

  grpc::ServerWriteReactor<v1::WatchJobResponse>* WatchJob(CallbackContext*,
                                                           const v1::WatchJobRequest* request) override {
    auto source = [this, name = request->name(),
                   after = request->after_event()](v1::WatchJobResponse& message) mutable {
      return read_events(name, after, kDefaultPage, *message.mutable_events());
    };
    return Stream<v1::WatchJobResponse>::start(backend_.watchers, id_of(request->name()).value_or(0), source);
  }

  grpc::ServerUnaryReactor* ListEvents(CallbackContext*, const v1::ListEventsRequest* request,
                                       v1::ListEventsResponse* response) override {
    const auto source = [this, request](v1::ListEventsResponse& page) -> absl::StatusOr<Next> {
      PFEM_ASSIGN(const int count, page_size(request->page_size()));
      std::int64_t after = request->after_event();
      PFEM_ASSIGN(const Next next, read_events(request->parent(), after, count, *page.mutable_events()));
      page.set_complete(
          next == Next::kFinish ||
          (next == Next::kSend && common::is_final(page.events().rbegin()->state_change().state())));
      return next;
    };
    return LongPoll<v1::ListEventsResponse>::start(backend_.watchers, id_of(request->parent()).value_or(0),
                                                   source, *response,
                                                   std::min(request->wait_seconds(), kLongestWait));
  }

  grpc::Status GetSnapshot(Context*, const v1::GetSnapshotRequest* request, v1::Snapshot* response) override {
    return answer(response, [&]() -> absl::StatusOr<v1::Snapshot> {
      PFEM_ASSIGN(const v1::Job job, job_named(request->job()));
      const int index = request->has_index() ? request->index() : std::max(job.snapshot_count() - 1, 0);
      PFEM_ASSIGN(const JobFiles files, files_of(request->job()));
      PFEM_ASSIGN(const output::VtkReader file, files.snapshot(index));
      return worker::describe_snapshot(index, file);
    });
  }

  grpc::Status ReadArray(Context*, const v1::ReadArrayRequest* request, v1::Chunk* response) override {
    return answer(response, [&]() -> absl::StatusOr<v1::Chunk> {
      PFEM_ASSIGN(const JobFiles files, files_of(request->job()));
      PFEM_ASSIGN(const output::VtkReader file, files.snapshot(request->snapshot()));
      return read_array(file, request->array(), request->offset());
    });
  }

  grpc::ServerWriteReactor<v1::WatchSnapshotsResponse>* WatchSnapshots(
      CallbackContext*, const v1::WatchSnapshotsRequest* request) override {
    const absl::StatusOr<JobId> id = id_of(request->job());
    Source<v1::WatchSnapshotsResponse> source = [id](v1::WatchSnapshotsResponse&) { return id.status(); };
    if (id.ok()) {
      source = SnapshotFeed(backend_.store, *id, JobFiles(backend_.state_folder, *id),
                            {request->arrays().begin(), request->arrays().end()});
    }
    return Stream<v1::WatchSnapshotsResponse>::start(backend_.watchers, id.value_or(0), source);
  }

  grpc::Status ListFiles(Context*, const v1::ListFilesRequest* request,
                         v1::ListFilesResponse* response) override {
    return answer(response, [&]() -> absl::StatusOr<v1::ListFilesResponse> {
      PFEM_ASSIGN(const int count, page_size(request->page_size()));
      PFEM_ASSIGN(const JobFiles files, files_of(request->parent()));
      return files.list(request->page_token(), count);
    });
  }

  grpc::Status ReadFile(Context*, const v1::ReadFileRequest* request, v1::Chunk* response) override {
    return answer(response, [&]() -> absl::StatusOr<v1::Chunk> {
      PFEM_ASSIGN(const JobFiles files, files_of(request->job()));
      return files.read(request->path(), request->offset());
    });
  }

 private:
  absl::StatusOr<v1::Job> job_named(const std::string& name) const {
    PFEM_ASSIGN(const JobId id, id_of(name));
    return backend_.store.get(id);
  }

  absl::StatusOr<JobFiles> files_of(const std::string& name) const {
    PFEM_ASSIGN(const JobId id, id_of(name));
    PFEM_TRY(backend_.store.get(id).status());
    return JobFiles(backend_.state_folder, id);
  }

  v1::CheckCaseResponse check(const v1::CaseSource& source) const {
    const cases::LoadedCase loaded = cases::load_case(source, backend_.budget.memory_bytes);
    v1::CheckCaseResponse response;
    response.mutable_diagnostics()->Add(loaded.diagnostics.begin(), loaded.diagnostics.end());
    if (!loaded.problem) return response;
    response.set_valid(true);
    *response.mutable_size() = loaded.size;
    response.set_display_name(loaded.problem->name);
    for (const std::string& name : output::column_names(*loaded.problem)) response.add_monitor_columns(name);
    return response;
  }

  absl::StatusOr<v1::Job> create(const v1::CreateJobRequest& request) const {
    const int threads = request.job().threads();
    if (threads < 0) return absl::InvalidArgumentError("job.threads is negative");
    if (request.request_id().size() > kLongestRequestId) {
      return absl::InvalidArgumentError(
          absl::StrCat("request_id is longer than the limit of ", kLongestRequestId, " bytes"));
    }
    const v1::CheckCaseResponse checked = check(request.job().source());
    if (!checked.valid()) return refusal(checked);

    v1::Job job;
    const std::int64_t wanted = threads > 0 ? threads : checked.size().elements() / kElementsPerThread;
    job.set_threads(static_cast<int>(std::clamp<std::int64_t>(wanted, 1, backend_.budget.cores)));
    job.set_display_name(checked.display_name());
    *job.mutable_size() = checked.size();
    *job.mutable_warnings() = checked.diagnostics();
    *job.mutable_monitor_columns() = checked.monitor_columns();
    v1::Job inputs;
    *inputs.mutable_source() = request.job().source();
    inputs.set_threads(threads);
    PFEM_ASSIGN(job, backend_.store.create(std::move(job), inputs, request.request_id()));
    backend_.scheduler.dispatch();
    return job;
  }

  absl::StatusOr<v1::ListJobsResponse> list(const v1::ListJobsRequest& request) const {
    PFEM_ASSIGN(const int count, page_size(request.page_size()));
    const std::optional<JobId> before = request.page_token().empty()
                                            ? std::numeric_limits<JobId>::max()
                                            : common::parse_job_name(request.page_token());
    if (!before) return absl::InvalidArgumentError("page_token is not from a previous page");
    PFEM_ASSIGN(const auto page, backend_.store.list(*before, count));
    v1::ListJobsResponse response;
    response.mutable_jobs()->Add(page.items.begin(), page.items.end());
    if (page.more) response.set_next_page_token(page.items.back().name());
    return response;
  }

  // Moves `after` past the events that it reads.
  absl::StatusOr<Next> read_events(const std::string& name, std::int64_t& after, int count,
                                   google::protobuf::RepeatedPtrField<v1::Event>& events) const {
    PFEM_ASSIGN(const JobId id, id_of(name));
    PFEM_ASSIGN(const v1::Job job, backend_.store.get(id));
    if (after >= job.last_event()) return common::is_final(job.state()) ? Next::kFinish : Next::kWait;
    PFEM_ASSIGN(const auto page, backend_.store.events(id, after, count));
    if (page.items.empty()) return Next::kWait;
    events.Add(page.items.begin(), page.items.end());
    after = page.items.back().number();
    return Next::kSend;
  }

  const Backend backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_job_service(Backend backend) {
  return std::make_unique<JobService>(std::move(backend));
}

}  // namespace pfem::rpc
