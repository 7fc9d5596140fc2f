#include "client/cli/group_run.h"

#include <iostream>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/batch/results_table.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::cli {
namespace {

bool ends_the_command(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status);
}

}  // namespace

std::string group_name(const Options& options, const std::string& stem) {
  constexpr std::size_t kLongestStem = 60;
  if (!options.group.empty()) return as_text(options.group);
  if (!options.request_id.empty()) return printable(options.request_id, kLongestStem);
  return absl::StrCat(printable(stem, kLongestStem),
                      absl::FormatTime("-%m%d-%H%M-", absl::Now(), absl::LocalTimeZone()),
                      client::unique_id().substr(28));
}

absl::StatusOr<v1::CreateJobRequest> member_request(const v1::CaseSource& source, const Options& options,
                                                    const std::string& group, std::size_t index) {
  PFEM_ASSIGN(v1::CreateJobRequest request, request_for(source, options));
  request.mutable_job()->set_group(group);
  if (!request.request_id().empty()) absl::StrAppend(request.mutable_request_id(), "/", index);
  return request;
}

absl::StatusOr<std::vector<absl::StatusOr<v1::Job>>> run_group(
    Session& session, const std::vector<v1::CreateJobRequest>& requests) {
  std::vector<absl::StatusOr<v1::Job>> jobs;
  std::size_t ended = 0;
  const auto wait_for_next = [&]() -> absl::Status {
    absl::StatusOr<v1::Job>& job = jobs[ended++];
    if (!job.ok()) return absl::OkStatus();
    job = session.client().get(job->name());
    if (job.ok()) {
      say_if_held(*job);
      job = session.client().wait(*job);
    }
    if (!job.ok()) return ends_the_command(job.status()) ? job.status() : absl::OkStatus();
    std::cerr << absl::StrCat("[", ended, "/", requests.size(), "] job ", short_id(*job), ", ",
                              job->display_name(), ": ", batch::result_text(*job), " in ",
                              duration_text(job->run_seconds()), "\n");
    return absl::OkStatus();
  };

  for (const v1::CreateJobRequest& request : requests) {
    absl::StatusOr<v1::Job> job = session.start(request);
    while (absl::IsResourceExhausted(job.status()) && ended < jobs.size()) {
      PFEM_TRY(wait_for_next());
      job = session.start(request);
    }
    if (ends_the_command(job.status())) return job.status();
    jobs.push_back(std::move(job));
  }
  while (ended < jobs.size()) PFEM_TRY(wait_for_next());
  return jobs;
}

}  // namespace pfem::cli
