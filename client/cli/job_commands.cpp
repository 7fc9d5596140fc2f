// The commands that take a job's id.
#include <iostream>

#include "client/api/download.h"
#include "client/cli/commands.h"
#include "client/cli/following.h"
#include "common/api.h"
#include "solver/base/status.h"

namespace pfem::cli {
namespace {

absl::StatusOr<v1::Job> find_job(const client::Client& client, const Options& options) {
  const std::string name = options.job.starts_with("jobs/") ? options.job : "jobs/" + options.job;
  if (common::parse_job_name(name)) return client.get(name);
  return absl::InvalidArgumentError("'" + options.job + "' is not a job id; `pfem list` shows them");
}

absl::StatusOr<v1::Job> await_end(const client::Client& client, const v1::Job& job) {
  PFEM_TRY(client.watch(job.name(), job.last_event(), [](const v1::Event&) { return true; }));
  return client.get(job.name());
}

}  // namespace

std::string Options::address() const {
  return server.empty() ? common::kDefaultAddress : server;
}

Result list_jobs(const Options& options) {
  const client::Client client(options.address());
  v1::ListJobsResponse all;
  v1::ListJobsRequest request;
  do {
    request.set_page_size(options.limit - all.jobs_size());
    PFEM_ASSIGN(const v1::ListJobsResponse page, client.list(request));
    all.mutable_jobs()->MergeFrom(page.jobs());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty() && all.jobs_size() < options.limit);
  all.set_next_page_token(request.page_token());
  std::cout << (options.json ? common::to_json(all) : list_text(all)) << std::flush;
  if (!request.page_token().empty()) std::cerr << "There are older jobs; raise --limit to see them\n";
  return kSuccess;
}

Result show_status(const Options& options) {
  PFEM_ASSIGN(const v1::Job job, find_job(client::Client(options.address()), options));
  std::cout << (options.json ? common::to_json(job) : status_text(job));
  return kSuccess;
}

Result watch_job(const Options& options) {
  const client::Client client(options.address());
  PFEM_ASSIGN(v1::Job job, find_job(client, options));
  if (options.json) {
    PFEM_TRY(client.watch(job.name(), 0, [](const v1::Event& event) {
      return static_cast<bool>(std::cout << common::to_json(event, false) << std::flush);
    }));
    PFEM_ASSIGN(job, client.get(job.name()));
    return job.outcome().passed() ? kSuccess : kJobFailed;
  }
  if (job.state() == v1::Job::QUEUED) std::cerr << "Job " << short_id(job) << " is queued\n";
  PFEM_ASSIGN(job, follow_with_progress(client, job));
  return print_ending(job, false);
}

Result wait_for_job(const Options& options) {
  const client::Client client(options.address());
  PFEM_ASSIGN(v1::Job job, find_job(client, options));
  PFEM_ASSIGN(job, await_end(client, job));
  return print_ending(job, options.json);
}

Result show_logs(const Options& options) {
  const client::Client client(options.address());
  PFEM_ASSIGN(const v1::Job job, find_job(client, options));
  PFEM_TRY(client.watch(job.name(), 0, [&](const v1::Event& event) {
    if (event.has_log()) {
      std::cout << (options.json ? common::to_json(event, false)
                                 : local_time_text(event.create_time()) + "  " + event.log().text() + "\n")
                << std::flush;
    }
    return options.follow || event.number() < job.last_event();
  }));
  return kSuccess;
}

Result cancel_job(const Options& options) {
  const client::Client client(options.address());
  PFEM_ASSIGN(v1::Job job, find_job(client, options));
  PFEM_ASSIGN(job, client.cancel(job.name()));
  PFEM_ASSIGN(job, await_end(client, job));
  if (options.json) std::cout << common::to_json(job);
  std::cerr << "Job " << short_id(job) << (job.state() == v1::Job::CANCELLED ? " is " : " had already ")
            << state_text(job) << "\n";
  return kSuccess;
}

Result delete_job(const Options& options) {
  const client::Client client(options.address());
  PFEM_ASSIGN(const v1::Job job, find_job(client, options));
  PFEM_TRY(client.remove(job.name()));
  if (options.json) std::cout << common::to_json(job);
  std::cerr << "Deleted job " << short_id(job) << "\n";
  return kSuccess;
}

Result download_job(const Options& options) {
  const client::Client client(options.address());
  PFEM_ASSIGN(const v1::Job job, find_job(client, options));
  const std::string out = options.out.empty() ? "job-" + short_id(job) + "-results" : options.out;
  PFEM_TRY(client::check_results_folder(out));
  PFEM_ASSIGN(const int files, client::download(client, job.name(), out));
  if (options.json) std::cout << common::to_json(job);
  if (files == 0) {
    std::cerr << "Job " << short_id(job) << " has no results; its state is " << state_text(job) << "\n";
    return kJobFailed;
  }
  std::cerr << "Results " << (common::is_final(job.state()) ? "" : "so far ") << "are in " << out << "\n";
  return kSuccess;
}

}  // namespace pfem::cli
