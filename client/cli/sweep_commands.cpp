// Parameter sweeps, and their tables.
#include <iostream>

#include "absl/strings/str_cat.h"
#include "client/api/attaching.h"
#include "client/api/download.h"
#include "client/batch/results_table.h"
#include "client/cli/group_run.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::cli {
namespace {

using Requests = std::vector<v1::CreateJobRequest>;

// Each job is labelled with its values, so that it can be found and tabled later.
absl::StatusOr<Requests> plan_sweep(const Options& options) {
  // printable() may go a little past its limit.
  constexpr std::size_t kSlack = 8;
  PFEM_ASSIGN(const batch::Overrides lists, overrides_of(options));
  PFEM_ASSIGN(const std::vector<batch::Overrides> points, batch::expand_grid(lists));
  PFEM_ASSIGN(v1::CaseSource source, read_source(options.case_file, {}));
  const std::string group = group_name(options, std::filesystem::path(source.file_name()).stem());
  Requests requests;
  for (const batch::Overrides& point : points) {
    *source.mutable_overrides() = {point.begin(), point.end()};
    PFEM_ASSIGN(v1::CreateJobRequest request, member_request(source, options, group, requests.size()));
    for (std::size_t axis = 0; axis < point.size(); ++axis) {
      if (batch::split_values(lists[axis].value()).size() == 1) continue;
      (*request.mutable_job()
            ->mutable_labels())[printable(point[axis].key(), common::kLongestLabelKey - kSlack)] =
          printable(point[axis].value(), common::kLongestLabelValue - kSlack);
    }
    requests.push_back(std::move(request));
  }
  return requests;
}

// Attaches their files, and finds a bad value before any job runs. Prints the first point's warnings, or the
// first faults.
absl::StatusOr<bool> prepare_all(const client::Client& client, Requests& requests, const Options& options) {
  std::vector<std::string> columns;
  client::Attacher attacher(client);
  for (v1::CreateJobRequest& request : requests) {
    v1::CaseSource& source = *request.mutable_job()->mutable_source();
    PFEM_TRY(attacher.attach_files(source));
    PFEM_ASSIGN(const v1::CheckCaseResponse checked, client.check(source));
    if (!checked.valid() || &request == &requests.front())
      std::cerr << diagnostics_text(checked.diagnostics(), source);
    if (!checked.valid()) {
      if (options.json) std::cout << common::to_json(checked);
      std::cerr << "Nothing was submitted, since this point is bad:";
      for (const auto& change : source.overrides()) std::cerr << " " << change.key() << "=" << change.value();
      std::cerr << "\n";
      return false;
    }
    if (!options.columns.empty())
      columns.insert(columns.end(), checked.monitor_columns().begin(), checked.monitor_columns().end());
  }
  PFEM_TRY(batch::check_columns(options.columns, columns));
  return true;
}

Result print_table(const client::Client& client, const std::vector<v1::Job>& jobs, const Options& options) {
  const std::string csv = batch::csv_text(batch::results_table(jobs, options.columns, batch::Detail::kFull));
  if (options.json) {
    v1::ListJobsResponse list;
    list.mutable_jobs()->Add(jobs.begin(), jobs.end());
    std::cout << common::to_json(list);
  } else {
    std::cout << (options.csv == "-" ? csv
                                     : batch::aligned_text(batch::results_table(jobs, options.columns,
                                                                                batch::Detail::kBrief)));
  }
  std::cout.flush();
  for (const v1::Job& job : jobs) {
    if (job.state() == v1::Job::FAILED)
      std::cerr << "Job " << short_id(job) << ": " << outcome_text(job.outcome());
  }
  if (!options.csv.empty() && options.csv != "-") PFEM_TRY(replace_file(options.csv, {csv}));
  for (const v1::Job& job : jobs) {
    if (options.out.empty()) break;
    const std::filesystem::path folder = std::filesystem::path(options.out) / ("job-" + short_id(job));
    PFEM_TRY(client::check_results_folder(folder));
    PFEM_TRY(client::download(client, job.name(), folder).status());
  }
  const auto went_wrong = [](const v1::Job& job) { return job.has_outcome() && !job.outcome().passed(); };
  return std::ranges::any_of(jobs, went_wrong) ? kJobFailed : kSuccess;
}

// So that hours of work do not end in a file that cannot be written.
absl::Status check_outputs(const Options& options) {
  if (!options.out.empty())
    PFEM_TRY(client::check_results_folder(std::filesystem::path(options.out) / "job"));
  return options.csv.empty() || options.csv == "-" ? absl::OkStatus() : prepare_output_file(options.csv);
}

Result submit_sweep(Requests& requests, const Options& options) {
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(const bool valid, prepare_all(*client, requests, options));
  if (!valid) return kBadUsage;
  const std::string& group = requests[0].job().group();
  v1::ListJobsResponse list;
  for (const v1::CreateJobRequest& request : requests) {
    absl::StatusOr<v1::Job> job = client->create(request);
    if (!job.ok()) {
      std::cerr << "Only " << list.jobs_size() << " of " << requests.size() << " jobs are in the group "
                << group << "\n";
      return job.status();
    }
    *list.add_jobs() = *std::move(job);
  }
  std::cout << (options.json ? common::to_json(list) : group + "\n");
  return kSuccess;
}

}  // namespace

Result sweep_case(const Options& options) {
  PFEM_ASSIGN(Requests requests, plan_sweep(options));
  if (options.detach) return submit_sweep(requests, options);
  PFEM_TRY(check_outputs(options));
  PFEM_ASSIGN(const auto session, Session::open(options));
  PFEM_ASSIGN(const bool valid, prepare_all(session->client(), requests, options));
  if (!valid) return kBadUsage;

  std::cerr << "Running " << count_text(std::ssize(requests), "job")
            << (options.server.empty() ? "" : " as the group " + requests[0].job().group()) << "\n";
  PFEM_ASSIGN(const auto results, run_group(*session, requests));
  std::vector<v1::Job> jobs;
  absl::Status first_refusal;
  for (const absl::StatusOr<v1::Job>& job : results)
    job.ok() ? jobs.push_back(*job) : first_refusal.Update(job.status());
  if (jobs.empty()) return first_refusal;
  PFEM_ASSIGN(const ExitCode code, print_table(session->client(), jobs, options));
  if (first_refusal.ok()) return code;
  std::cerr << "The table lacks " << results.size() - jobs.size() << " of the points\n";
  return first_refusal;
}

Result show_table(const Options& options) {
  PFEM_TRY(check_outputs(options));
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_ASSIGN(std::vector<v1::Job> jobs, jobs_in_group(*client, options));
  std::vector<std::string> columns;
  for (const v1::Job& job : jobs)
    columns.insert(columns.end(), job.monitor_columns().begin(), job.monitor_columns().end());
  PFEM_TRY(batch::check_columns(options.columns, columns));
  for (v1::Job& job : jobs) {
    if (!options.wait) break;
    PFEM_ASSIGN(job, client->wait(job));
  }
  return print_table(*client, jobs, options);
}

}  // namespace pfem::cli
