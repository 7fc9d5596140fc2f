// The commands that take a job's id.
#include <iostream>

#include "absl/strings/ascii.h"
#include "client/api/download.h"
#include "client/cli/following.h"
#include "client/cli/requests.h"
#include "solver/base/status.h"

namespace pfem::cli {
namespace {

absl::StatusOr<v1::Job> find_job(const client::Client& client, const std::string& id) {
  PFEM_ASSIGN(const std::string name, job_name_of(id));
  return client.get(name);
}

// Newest first: queued jobs before running ones, and resumed jobs before those that they need.
absl::StatusOr<std::vector<v1::Job>> find_jobs(const client::Client& client, const Options& options) {
  if (options.jobs.empty() && options.group.empty())
    return absl::InvalidArgumentError("give the ID of a job, or --group");
  std::vector<v1::Job> jobs;
  if (options.jobs.empty()) {
    PFEM_ASSIGN(jobs, jobs_in_group(client, options));
  }
  for (const std::string& id : options.jobs) {
    PFEM_ASSIGN(jobs.emplace_back(), find_job(client, id));
  }
  std::ranges::sort(jobs, std::greater(), common::id_of);
  const auto same = [](const v1::Job& a, const v1::Job& b) { return a.name() == b.name(); };
  jobs.erase(std::unique(jobs.begin(), jobs.end(), same), jobs.end());
  return jobs;
}

absl::StatusOr<v1::JobFilter> filter_of(const Options& options) {
  v1::JobFilter filter;
  for (const std::string& name : options.states) {
    v1::Job::State state = v1::Job::STATE_UNSPECIFIED;
    if (!v1::Job::State_Parse(absl::AsciiStrToUpper(absl::StripAsciiWhitespace(name)), &state)) {
      return absl::InvalidArgumentError("there is no state '" + name +
                                        "'; use queued, running, cancelling, succeeded, failed or cancelled");
    }
    filter.add_states(state);
  }
  filter.set_owner(as_text(options.owner));
  filter.set_group(as_text(options.group));
  filter.set_name_contains(as_text(options.name_part));
  PFEM_TRY(add_labels(options, *filter.mutable_labels()));
  return filter;
}

}  // namespace

Result list_jobs(const Options& options) {
  v1::ListJobsRequest request;
  PFEM_ASSIGN(*request.mutable_filter(), filter_of(options));
  request.set_page_token(as_text(options.page));
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::ListJobsResponse all, list_all(*client, request, options.limit));
  std::cout << (options.json ? common::to_json(all) : list_text(all)) << std::flush;
  if (!all.next_page_token().empty())
    std::cerr << "There are older jobs; raise --limit, or add --page " << all.next_page_token() << "\n";
  return kSuccess;
}

Result show_status(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::Job job, find_job(*client, options.job));
  std::cout << (options.json ? common::to_json(job) : status_text(job));
  return kSuccess;
}

Result watch_job(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(v1::Job job, find_job(*client, options.job));
  if (options.json) {
    PFEM_TRY(client->watch(job.name(), 0, [](const v1::Event& event) {
      return static_cast<bool>(std::cout << common::to_json(event, false) << std::flush);
    }));
    PFEM_ASSIGN(job, client->get(job.name()));
    return job.outcome().passed() ? kSuccess : kJobFailed;
  }
  if (job.state() == v1::Job::QUEUED) std::cerr << "Job " << short_id(job) << " is queued\n";
  PFEM_ASSIGN(job, follow_with_progress(*client, job, job.last_event()));
  return print_ending(job, false);
}

Result wait_for_job(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(v1::Job job, find_job(*client, options.job));
  say_if_held(job);
  PFEM_ASSIGN(job, client->wait(job));
  return print_ending(job, options.json);
}

Result show_logs(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::Job job, find_job(*client, options.job));
  PFEM_TRY(client->watch(job.name(), 0, [&](const v1::Event& event) {
    if (event.has_log()) {
      std::cout << (options.json ? common::to_json(event, false)
                                 : local_time_text(event.create_time()) + "  " + event.log().text() + "\n")
                << std::flush;
    }
    return options.follow || event.number() < job.last_event();
  }));
  return kSuccess;
}

Result cancel_jobs(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(std::vector<v1::Job> jobs, find_jobs(*client, options));
  for (v1::Job& job : jobs) {
    PFEM_ASSIGN(job, client->cancel(job.name()));
  }
  for (v1::Job& job : jobs) {
    PFEM_ASSIGN(job, client->wait(job));
    if (options.json) std::cout << common::to_json(job);
    std::cerr << "Job " << short_id(job) << (job.state() == v1::Job::CANCELLED ? " is " : " had already ")
              << state_text(job) << "\n";
  }
  return kSuccess;
}

Result resume_job(const Options& options) {
  v1::ResumeJobRequest request;
  PFEM_ASSIGN(*request.mutable_name(), job_name_of(options.job));
  PFEM_ASSIGN(const batch::Overrides overrides, overrides_of(options));
  request.mutable_overrides()->Add(overrides.begin(), overrides.end());
  request.set_request_id(as_text(options.request_id));
  request.set_threads(options.threads);
  if (options.priority) request.set_priority(*options.priority);
  *request.mutable_limits() = limits_of(options);
  PFEM_TRY(add_labels(options, *request.mutable_labels()));
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::Job job, client->resume(request));
  say_where_to_watch(job);
  std::cout << (options.json ? common::to_json(job) : short_id(job) + "\n");
  return kSuccess;
}

Result delete_jobs(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const std::vector<v1::Job> jobs, find_jobs(*client, options));
  for (const v1::Job& job : jobs) {
    PFEM_TRY(client->remove(job.name()));
    if (options.json) std::cout << common::to_json(job);
    std::cerr << "Deleted job " << short_id(job) << "\n";
  }
  return kSuccess;
}

Result download_job(const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const v1::Job job, find_job(*client, options.job));
  const std::string out = options.out.empty() ? "job-" + short_id(job) + "-results" : options.out;
  PFEM_TRY(client::check_results_folder(out));
  PFEM_ASSIGN(const int files, client::download(*client, job.name(), out));
  if (options.json) std::cout << common::to_json(job);
  if (files == 0) {
    std::cerr << "Job " << short_id(job) << " has no results; its state is " << state_text(job) << "\n";
    return kJobFailed;
  }
  std::cerr << "Results " << (common::is_final(job.state()) ? "" : "so far ") << "are in " << out << "\n";
  return kSuccess;
}

}  // namespace pfem::cli
