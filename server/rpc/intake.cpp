#include "server/rpc/intake.h"

#include "absl/strings/ascii.h"
#include "server/rpc/calls.h"
#include "server/store/digest.h"
#include "solver/base/text.h"

namespace pfem::rpc {
namespace {

constexpr std::size_t kLongestRequestId = 128;
constexpr std::size_t kLongestGroup = 100;
constexpr int kMostLabels = 32;
constexpr int kMostOpenOrders = 1024;
constexpr std::size_t kMostPerCommit = 256;
constexpr int kHighestPriority = 1000;
// A status message travels in a header, and clients refuse more than 8 KiB of those.
constexpr std::size_t kLongestRefusal = 1000;
// With fewer elements for each, more threads only wait for each other.
constexpr std::int64_t kElementsPerThread = 20'000;

absl::Status refusal(const v1::CheckCaseResponse& check) {
  std::string message;
  for (const v1::Diagnostic& fault : check.diagnostics()) {
    if (fault.severity() != v1::Diagnostic::ERROR || message.size() > kLongestRefusal) continue;
    absl::StrAppend(&message, message.empty() ? "" : "\n", common::format_diagnostic(fault), " (",
                    fault.suggestion(), ")");
  }
  return absl::InvalidArgumentError(message);
}

absl::Status check_text(const char* what, const std::string& text, std::size_t longest) {
  if (text.size() <= longest && printable(text, longest) == text) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(what, " ", cases::quote(text),
                   text.size() > longest ? absl::StrCat(" is longer than the limit of ", longest, " bytes")
                                         : " has a control character"));
}

absl::Status check_settings(const v1::Job& inputs) {
  if (inputs.threads() < 0) return absl::InvalidArgumentError("threads is negative");
  if (inputs.priority() < -kHighestPriority || inputs.priority() > kHighestPriority) {
    return absl::InvalidArgumentError(
        absl::StrCat("the priority must lie between ", -kHighestPriority, " and ", kHighestPriority));
  }
  if (inputs.labels_size() > kMostLabels) {
    return absl::InvalidArgumentError(
        absl::StrCat("the job has more than the limit of ", kMostLabels, " labels"));
  }
  for (const auto& [key, value] : inputs.labels()) {
    if (key.empty() || key.find('=') != std::string::npos) {
      return absl::InvalidArgumentError("the label key " + cases::quote(key) + " is empty or has a '='");
    }
    PFEM_TRY(check_text("the label key", key, common::kLongestLabelKey));
    PFEM_TRY(check_text("the label value", value, common::kLongestLabelValue));
  }
  return check_text("the group", inputs.group(), kLongestGroup);
}

absl::StatusOr<v1::Limits> grant_limits(const v1::Limits& asked, const v1::Limits& most) {
  if (!(asked.wall_seconds() >= 0) || std::isinf(asked.wall_seconds()) || asked.memory_bytes() < 0 ||
      asked.output_bytes() < 0) {
    return absl::InvalidArgumentError("a limit is negative, or not a number");
  }
  const auto refuse = [](const char* what, const std::string& greatest) {
    return absl::InvalidArgumentError(
        absl::StrCat("the job asks for more ", what, " than this server's limit of ", greatest));
  };
  if (most.wall_seconds() > 0 && asked.wall_seconds() > most.wall_seconds()) {
    return refuse("wall time", absl::StrCat(most.wall_seconds(), " s"));
  }
  if (asked.memory_bytes() > most.memory_bytes()) return refuse("memory", bytes_text(most.memory_bytes()));
  if (most.output_bytes() > 0 && asked.output_bytes() > most.output_bytes()) {
    return refuse("output", bytes_text(most.output_bytes()));
  }
  v1::Limits granted = most;
  granted.MergeFrom(asked);
  return granted;
}

// Any other key would make the checkpoint that of another case.
absl::Status check_resumable(const v1::CaseSource::Override& change) {
  const std::string top = absl::AsciiStrToLower(change.key().substr(0, change.key().find_first_of(".[")));
  if (top == "time" || top == "output" || top == "expect" || top == "name") return absl::OkStatus();
  return absl::InvalidArgumentError("a resumed job may change time, output, expect and name, but not " +
                                    cases::quote(change.key()));
}

store::Request request_of(const Caller& caller, const std::string& id,
                          const google::protobuf::Message& content) {
  return {caller.owner, id, id.empty() ? "" : store::digest(content)};
}

v1::Job inputs_of(const v1::Job& given) {
  v1::Job inputs;
  *inputs.mutable_source() = given.source();
  inputs.set_threads(given.threads());
  inputs.set_priority(given.priority());
  *inputs.mutable_limits() = given.limits();
  *inputs.mutable_labels() = given.labels();
  inputs.set_group(given.group());
  return inputs;
}

}  // namespace

Intake::Intake(const Backend& backend, CaseChecker& checker)
    : backend_(backend),
      checker_(checker),
      to_answer_(1, 1,
                 [this](std::vector<std::vector<Order>>& commits) {
                   for (Order& order : commits[0]) finish(order, std::move(order.result));
                 }),
      to_commit_(1, kMostPerCommit, [this](std::vector<Order>& orders) { commit(orders); }),
      to_check_(CaseChecker::kMostAtOnce, 1, [this](std::vector<Order>& orders) { prepare(orders[0]); }) {}

void Intake::create(const Caller& caller, const v1::CreateJobRequest& request, Reply reply) {
  take({request_of(caller, request.request_id(), request.job()),
        [&request] { return inputs_of(request.job()); }, std::move(reply),
        checker_.recall(request.job().source())});
}

void Intake::resume(const Caller& caller, const v1::ResumeJobRequest& request, Reply reply) {
  take({request_of(caller, request.request_id(), request),
        [this, caller, &request] { return inputs_to_resume(caller, request); }, std::move(reply)});
}

void Intake::take(Order order) {
  if (++open_orders_ > kMostOpenOrders) {
    return finish(order, absl::UnavailableError(absl::StrCat("the server is at its limit of ",
                                                             kMostOpenOrders, " submits at once")));
  }
  order.verdict != nullptr ? prepare(order) : to_check_.push(std::move(order));
}

void Intake::prepare(Order& order) {
  absl::StatusOr<store::NewJob> job = without_exceptions([&] { return job_for(order); });
  if (job.ok()) {
    order.job = *std::move(job);
    return to_commit_.push(std::move(order));
  }
  // What would be refused now may have been accepted before.
  const absl::StatusOr<std::optional<v1::Job>> earlier = backend_.jobs.find(order.request);
  if (!earlier.ok()) return finish(order, earlier.status());
  const std::optional<v1::Job>& made = *earlier;
  made ? finish(order, *made) : finish(order, job.status());
}

void Intake::commit(std::vector<Order>& orders) {
  using Results = std::vector<absl::StatusOr<v1::Job>>;
  absl::StatusOr<Results> results = without_exceptions([&]() -> absl::StatusOr<Results> {
    std::vector<store::NewJob> jobs;
    jobs.reserve(orders.size());
    for (Order& order : orders) jobs.push_back(std::move(order.job));
    return backend_.scheduler.submit(jobs);
  });
  for (std::size_t i = 0; i < orders.size(); ++i)
    orders[i].result = results.ok() ? std::move((*results)[i]) : results.status();
  to_answer_.push(std::exchange(orders, {}));
}

void Intake::finish(Order& order, absl::StatusOr<v1::Job> result) {
  --open_orders_;
  order.reply(std::move(result));
}

absl::StatusOr<v1::Job> Intake::inputs_to_resume(const Caller& caller, const v1::ResumeJobRequest& request) {
  PFEM_ASSIGN(const JobId id, job_id(request.name()));
  PFEM_ASSIGN(const v1::Job parent, backend_.jobs.get(id));
  PFEM_TRY(caller.may_change(parent));
  if (!common::is_final(parent.state())) {
    return absl::FailedPreconditionError(
        absl::StrCat("job ", id, " has not ended; wait for it, or cancel it"));
  }
  if (!parent.has_checkpoint()) {
    return absl::FailedPreconditionError(absl::StrCat("job ", id, " has no checkpoint; ",
                                                      parent.parent_job().empty()
                                                          ? "submit its case again"
                                                          : "resume " + parent.parent_job() + " instead"));
  }

  PFEM_ASSIGN(v1::Job inputs, backend_.jobs.inputs(id));
  inputs.set_parent_job(parent.name());
  inputs.clear_group();
  if (request.threads() != 0) inputs.set_threads(request.threads());
  if (request.has_priority()) inputs.set_priority(request.priority());
  inputs.mutable_limits()->MergeFrom(request.limits());
  for (const auto& [key, value] : request.labels()) (*inputs.mutable_labels())[key] = value;
  for (const v1::CaseSource::Override& change : request.overrides()) {
    PFEM_TRY(check_resumable(change));
    *inputs.mutable_source()->add_overrides() = change;
  }

  const auto verdict = checker_.check(inputs.source());
  // A job that stopped after its last step still has its results to write.
  const double left = verdict->outline().end_time() - parent.checkpoint().time();
  if (verdict->valid() && (left < 0 || (left == 0 && parent.state() == v1::Job::SUCCEEDED))) {
    return absl::FailedPreconditionError(absl::StrCat("job ", id,
                                                      " has reached t = ", parent.checkpoint().time(),
                                                      " s already; set time.end to a later time"));
  }
  return inputs;
}

absl::StatusOr<store::NewJob> Intake::job_for(const Order& order) {
  if (order.request.id.size() > kLongestRequestId) {
    return absl::InvalidArgumentError(
        absl::StrCat("request_id is longer than the limit of ", kLongestRequestId, " bytes"));
  }
  PFEM_ASSIGN(v1::Job job, order.find_inputs());
  PFEM_TRY(check_settings(job));
  // They would be stored, and have no limit of their own.
  job.mutable_limits()->DiscardUnknownFields();
  std::string inputs = job.SerializeAsString();
  PFEM_ASSIGN(*job.mutable_limits(), grant_limits(job.limits(), backend_.job_limits));

  // Before the check, which opens the files by their hashes.
  PFEM_TRY(backend_.uploads.renew(job.source()));
  const auto verdict = order.verdict != nullptr ? order.verdict : checker_.check(job.source());
  const v1::CheckCaseResponse& checked = *verdict;
  if (!checked.valid()) return refusal(checked);
  if (checked.size().memory_bytes() > job.limits().memory_bytes()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the case needs about ", bytes_text(checked.size().memory_bytes()),
                     ", past the job's memory limit of ", bytes_text(job.limits().memory_bytes())));
  }
  if (backend_.disk.disk_is_full()) {
    return absl::ResourceExhaustedError("the server's disk is full; delete some jobs, or free space there");
  }

  const std::int64_t wanted =
      job.threads() > 0 ? job.threads() : checked.size().elements() / kElementsPerThread;
  job.set_threads(static_cast<int>(std::clamp<std::int64_t>(wanted, 1, backend_.job_cores)));
  job.set_display_name(checked.display_name());
  *job.mutable_size() = checked.size();
  *job.mutable_warnings() = checked.diagnostics();
  *job.mutable_monitor_columns() = checked.monitor_columns();
  std::vector<std::string> attachments;
  for (const auto& file : job.source().attachments()) attachments.push_back(file.sha256());
  job.clear_source();
  return store::NewJob{std::move(job), std::move(inputs), order.request, std::move(attachments)};
}

}  // namespace pfem::rpc
