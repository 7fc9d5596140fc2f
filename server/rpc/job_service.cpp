#include "common/snapshots.h"
#include "pfem/v1/job_service.grpc.pb.h"
#include "server/rpc/event_feed.h"
#include "server/rpc/intake.h"
#include "server/rpc/previewer.h"
#include "server/rpc/snapshot_feed.h"

namespace pfem::rpc {
namespace {

using Context = grpc::ServerContext;
using CallbackContext = grpc::CallbackServerContext;
using Generated = v1::JobService;

constexpr double kLongestWait = 60;  // s
constexpr int kMostFilterLabels = 8;
// A stalled stream holds one message: of events, or a chunk of a snapshot, which so counts as many watches.
constexpr int kStreamedEventBytes = 32 << 10;
constexpr int kSnapshotWatchWeight = common::kChunkBytes / kStreamedEventBytes;

absl::Status check_filter(const v1::JobFilter& filter) {
  if (filter.labels_size() > kMostFilterLabels) {
    return absl::InvalidArgumentError(
        absl::StrCat("the filter has more than the limit of ", kMostFilterLabels, " labels"));
  }
  if (std::ranges::all_of(filter.states(), v1::Job::State_IsValid)) return absl::OkStatus();
  return absl::InvalidArgumentError("the filter has an unknown state");
}

// The calls that wait, for a job or for a commit, hold no thread.
using WithWatches = Generated::WithCallbackMethod_WatchJob<Generated::WithCallbackMethod_ListEvents<
    Generated::WithCallbackMethod_WatchSnapshots<Generated::Service>>>;

class JobService final
    : public Generated::WithCallbackMethod_CreateJob<Generated::WithCallbackMethod_ResumeJob<WithWatches>> {
 public:
  explicit JobService(Backend backend) : backend_(std::move(backend)) {}

  grpc::Status CheckCase(Context* context, const v1::CheckCaseRequest* request,
                         v1::CheckCaseResponse* response) override {
    return change(context, response, [&](const Caller&) -> absl::StatusOr<v1::CheckCaseResponse> {
      PFEM_TRY(backend_.uploads.renew(request->source()));
      return *checker_.check(request->source());
    });
  }

  grpc::Status PreviewCase(Context* context, const v1::PreviewCaseRequest* request,
                           v1::PreviewCaseResponse* response) override {
    return change(context, response, [&](const Caller&) -> absl::StatusOr<v1::PreviewCaseResponse> {
      PFEM_TRY(backend_.uploads.renew(request->source()));
      return previewer_.preview(request->source(), [&] { return context->IsCancelled(); });
    });
  }

  grpc::Status UploadFile(Context* context, const v1::UploadFileRequest* request,
                          v1::UploadFileResponse* response) override {
    return change(context, response,
                  [&](const Caller& caller) { return backend_.uploads.write(caller.owner, *request); });
  }

  grpc::ServerUnaryReactor* CreateJob(CallbackContext* context, const v1::CreateJobRequest* request,
                                      v1::Job* response) override {
    return submit(context, &Intake::create, *request, response);
  }

  grpc::ServerUnaryReactor* ResumeJob(CallbackContext* context, const v1::ResumeJobRequest* request,
                                      v1::Job* response) override {
    return submit(context, &Intake::resume, *request, response);
  }

  grpc::Status GetJob(Context* context, const v1::GetJobRequest* request, v1::Job* response) override {
    return view(context, response, [&] {
      absl::StatusOr<v1::Job> job = job_named(request->name());
      if (job.ok() && job->state() == v1::Job::QUEUED)
        job->set_held_because(backend_.scheduler.held_because(common::id_of(*job)));
      if (job.ok()) add_page_url(*job);
      return job;
    });
  }

  grpc::Status GetCase(Context* context, const v1::GetCaseRequest* request, v1::JobCase* response) override {
    return view(context, response, [&]() -> absl::StatusOr<v1::JobCase> {
      PFEM_ASSIGN(const JobId id, job_id(request->job()));
      PFEM_ASSIGN(const v1::Job inputs, backend_.jobs.inputs(id));
      return checker_.describe(inputs.source());
    });
  }

  grpc::Status ListJobs(Context* context, const v1::ListJobsRequest* request,
                        v1::ListJobsResponse* response) override {
    return view(context, response, [&] { return list(*request); });
  }

  grpc::Status CancelJob(Context* context, const v1::CancelJobRequest* request, v1::Job* response) override {
    return change(context, response, [&](const Caller& caller) -> absl::StatusOr<v1::Job> {
      PFEM_ASSIGN(const JobId id, own_job(caller, request->name()));
      return backend_.scheduler.cancel(id);
    });
  }

  grpc::Status DeleteJob(Context* context, const v1::DeleteJobRequest* request,
                         google::protobuf::Empty* response) override {
    return change(context, response, [&](const Caller& caller) -> absl::StatusOr<google::protobuf::Empty> {
      PFEM_ASSIGN(const JobId id, own_job(caller, request->name()));
      PFEM_TRY(backend_.housekeeper.remove(id));
      log::info("deleted by " + caller.owner, id);
      return google::protobuf::Empty();
    });
  }

  grpc::ServerWriteReactor<v1::WatchJobResponse>* WatchJob(CallbackContext* context,
                                                           const v1::WatchJobRequest* request) override {
    const JobId id = job_id(request->name()).value_or(0);
    const EventFeed feed(backend_.jobs, id, request->after_event(), kDefaultPage, kStreamedEventBytes);
    return Stream<v1::WatchJobResponse>::start(
        backend_.watchers, id, guard<v1::WatchJobResponse>(context, request->name(), 1, feed));
  }

  grpc::ServerUnaryReactor* ListEvents(CallbackContext* context, const v1::ListEventsRequest* request,
                                       v1::ListEventsResponse* response) override {
    using Response = v1::ListEventsResponse;
    const JobId id = job_id(request->parent()).value_or(0);
    const absl::StatusOr<int> count = page_size(request->page_size());
    Source<Response> source = [count](Response&) { return count.status(); };
    if (count.ok()) source = EventFeed(backend_.jobs, id, request->after_event(), *count, store::kPageBytes);
    const double wait = request->wait_seconds() > 0 ? std::min(request->wait_seconds(), kLongestWait) : 0;
    return LongPoll<Response>::start(backend_.watchers, id, guard(context, request->parent(), 1, source),
                                     *response, wait);
  }

  grpc::Status GetSnapshot(Context* context, const v1::GetSnapshotRequest* request,
                           v1::Snapshot* response) override {
    return view(context, response, [&]() -> absl::StatusOr<v1::Snapshot> {
      PFEM_ASSIGN(const v1::Job job, job_named(request->job()));
      const int index = request->has_index() ? request->index() : std::max(job.snapshot_count() - 1, 0);
      PFEM_ASSIGN(const output::VtkReader file,
                  JobFiles(backend_.files_folder, common::id_of(job)).snapshot(index));
      return common::describe_snapshot(index, file);
    });
  }

  grpc::Status ReadArray(Context* context, const v1::ReadArrayRequest* request,
                         v1::Chunk* response) override {
    return view(context, response, [&]() -> absl::StatusOr<v1::Chunk> {
      PFEM_ASSIGN(const JobFiles files, files_of(request->job()));
      PFEM_ASSIGN(const output::VtkReader file, files.snapshot(request->snapshot()));
      return read_array(file, request->array(), request->offset());
    });
  }

  grpc::ServerWriteReactor<v1::WatchSnapshotsResponse>* WatchSnapshots(
      CallbackContext* context, const v1::WatchSnapshotsRequest* request) override {
    using Response = v1::WatchSnapshotsResponse;
    const JobId id = job_id(request->job()).value_or(0);
    const SnapshotFeed feed(backend_.jobs, id, JobFiles(backend_.files_folder, id),
                            {request->arrays().begin(), request->arrays().end()});
    return Stream<Response>::start(backend_.watchers, id,
                                   guard<Response>(context, request->job(), kSnapshotWatchWeight, feed));
  }

  grpc::Status ListFiles(Context* context, const v1::ListFilesRequest* request,
                         v1::ListFilesResponse* response) override {
    return view(context, response, [&]() -> absl::StatusOr<v1::ListFilesResponse> {
      PFEM_ASSIGN(const int count, page_size(request->page_size()));
      PFEM_ASSIGN(const JobFiles files, files_of(request->parent()));
      return files.list(request->page_token(), count);
    });
  }

  grpc::Status ReadFile(Context* context, const v1::ReadFileRequest* request, v1::Chunk* response) override {
    return view(context, response, [&]() -> absl::StatusOr<v1::Chunk> {
      PFEM_ASSIGN(const JobFiles files, files_of(request->job()));
      return files.read(request->path(), request->offset());
    });
  }

 private:
  // Any role may view, and it takes a submitter to change.
  template <class Response, class Handler>
  grpc::Status view(Context* context, Response* response, const Handler& handler) const {
    return answer(backend_.gate, context, v1::VIEWER, response, [&](const Caller&) { return handler(); });
  }
  template <class Response, class Handler>
  grpc::Status change(Context* context, Response* response, const Handler& handler) const {
    return answer(backend_.gate, context, v1::SUBMITTER, response, handler);
  }

  template <class Request>
  grpc::ServerUnaryReactor* submit(CallbackContext* context,
                                   void (Intake::*take)(const Caller&, const Request&, Intake::Reply),
                                   const Request& request, v1::Job* response) {
    grpc::ServerUnaryReactor* call = context->DefaultReactor();
    const auto reply = [this, call, response](absl::StatusOr<v1::Job> job) {
      if (job.ok()) {
        response->Swap(&*job);
        add_page_url(*response);
      }
      call->Finish(to_grpc(job.status()));
    };
    const absl::Status taken = without_exceptions([&]() -> absl::Status {
      PFEM_ASSIGN(const Caller caller, backend_.gate.admit(*context, v1::SUBMITTER));
      (intake_.*take)(caller, request, reply);
      return absl::OkStatus();
    });
    if (!taken.ok()) reply(taken);
    return call;
  }

  // For a call that waits: its source runs only while its caller may view.
  template <class Response>
  Source<Response> guard(CallbackContext* context, const std::string& job, int weight,
                         const Source<Response>& source) const {
    Gate& gate = backend_.gate;
    const auto guarded = without_exceptions([&]() -> absl::StatusOr<Source<Response>> {
      PFEM_ASSIGN(const Caller caller, gate.admit(*context, v1::VIEWER));
      PFEM_TRY(job_id(job).status());
      PFEM_ASSIGN(const std::shared_ptr<void> counted, gate.open_watch(caller, weight));
      return [&gate, caller, counted, source](Response& message) -> absl::StatusOr<Next> {
        PFEM_TRY(gate.recheck(caller));
        return without_exceptions([&] { return source(message); });
      };
    });
    return guarded.value_or([refusal = guarded.status()](Response&) { return refusal; });
  }

  void add_page_url(v1::Job& job) const {
    if (!backend_.web_url.empty()) job.set_page_url(backend_.web_url + "#/" + job.name());
  }

  absl::StatusOr<v1::Job> job_named(const std::string& name) const {
    PFEM_ASSIGN(const JobId id, job_id(name));
    return backend_.jobs.get(id);
  }

  absl::StatusOr<JobId> own_job(const Caller& caller, const std::string& name) const {
    PFEM_ASSIGN(const v1::Job job, job_named(name));
    PFEM_TRY(caller.may_change(job));
    return common::id_of(job);
  }

  absl::StatusOr<JobFiles> files_of(const std::string& name) const {
    PFEM_ASSIGN(const v1::Job job, job_named(name));
    return JobFiles(backend_.files_folder, common::id_of(job));
  }

  absl::StatusOr<v1::ListJobsResponse> list(const v1::ListJobsRequest& request) const {
    PFEM_ASSIGN(const int count, page_size(request.page_size()));
    PFEM_TRY(check_filter(request.filter()));
    const std::optional<JobId> before = request.page_token().empty()
                                            ? std::numeric_limits<JobId>::max()
                                            : common::parse_job_name(request.page_token());
    if (!before) return absl::InvalidArgumentError("page_token is not from a previous page");
    PFEM_ASSIGN(auto page, backend_.jobs.list(request.filter(), *before, count));
    v1::ListJobsResponse response;
    if (page.more) response.set_next_page_token(page.items.back().name());
    for (v1::Job& job : page.items) response.mutable_jobs()->Add(std::move(job));
    return response;
  }

  const Backend backend_;
  const cases::Premises premises_{backend_.job_limits.memory_bytes(),
                                  worker::JobFolder::attachments_in(backend_.files_folder)};
  CaseChecker checker_{premises_};
  Intake intake_{backend_, checker_};
  Previewer previewer_{backend_.files_folder, premises_};
};

}  // namespace

std::unique_ptr<grpc::Service> make_job_service(const Backend& backend) {
  return std::make_unique<JobService>(backend);
}

}  // namespace pfem::rpc
