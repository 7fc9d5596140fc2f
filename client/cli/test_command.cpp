// Regression runs.

#include <iostream>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/api/attaching.h"
#include "client/api/download.h"
#include "client/batch/baseline.h"
#include "client/batch/case_files.h"
#include "client/batch/junit.h"
#include "client/batch/results_table.h"
#include "client/cli/group_run.h"
#include "client/cli/reports.pb.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/output/results_folder.h"

namespace pfem::cli {
namespace {

namespace fs = std::filesystem;
using Kind = batch::TestResult::Kind;

constexpr std::size_t kMostFaultsShown = 10;

struct Trial {
  fs::path file;
  fs::path baseline_file;
  std::optional<History> baseline;
  fs::path results_folder;  // empty unless they are wanted
  v1::Job job;

  batch::TestResult result;
  std::string verdict, baseline_verdict;  // in a word
  ExitCode code = kSuccess;

  void fail(Kind kind, const std::string& word, ExitCode exit_code, const std::string& text) {
    if (result.kind == Kind::kPassed) verdict = word;
    result.kind = std::max(result.kind, kind);
    code = std::max(code, exit_code);
    for (const absl::string_view line : absl::StrSplit(text, '\n', absl::SkipEmpty()))
      result.faults.emplace_back(line);
  }
};

// The case's path, made to stay within another folder.
fs::path relative_stem(const fs::path& file) {
  fs::path inside;
  for (const fs::path& part : file.relative_path()) {
    if (part != "..") inside /= part;
  }
  return inside.replace_extension();
}

absl::StatusOr<std::vector<Trial>> plan_trials(const Options& options) {
  PFEM_ASSIGN(const std::vector<fs::path> files, batch::find_cases(options.case_paths));
  std::vector<Trial> trials;
  std::map<fs::path, fs::path> users;
  for (const fs::path& file : files) {
    Trial& trial = trials.emplace_back(Trial{.file = file, .result = {.name = as_text(file)}});
    trial.baseline_file = (options.baseline.empty() ? file.parent_path() : fs::path(options.baseline)) /
                          (file.stem().string() + ".baseline.csv");
    if (!options.out.empty()) {
      trial.results_folder = options.out / relative_stem(file);
      PFEM_TRY(client::check_results_folder(trial.results_folder));
    }
    const bool has_baseline =
        options.update_baseline || (!options.no_baseline && fs::exists(trial.baseline_file));
    for (const fs::path& own : {has_baseline ? trial.baseline_file : fs::path(), trial.results_folder}) {
      if (own.empty() || users.emplace(own, file).second) continue;
      return absl::InvalidArgumentError(absl::StrCat(users[own].string(), " and ", file.string(),
                                                     " would share ", own.string(), "; rename one"));
    }
  }
  return trials;
}

// One beside the case is used if it is there, and one in a named folder must be.
absl::Status load_baseline(Trial& trial, const Options& options) {
  if (options.update_baseline || options.no_baseline) return absl::OkStatus();
  if (!fs::exists(trial.baseline_file)) {
    if (options.baseline.empty()) return absl::OkStatus();
    return absl::NotFoundError("there is no baseline " + trial.baseline_file.string() +
                               "; make it with --update-baseline");
  }
  PFEM_ASSIGN(const std::string bytes, read_file(trial.baseline_file));
  PFEM_ASSIGN(trial.baseline, batch::read_monitors(bytes, trial.baseline_file));
  return absl::OkStatus();
}

absl::Status judge_baseline(Trial& trial, const client::Client& client, const Options& options,
                            const batch::Tolerance& tolerance) {
  const bool updates =
      options.update_baseline && trial.job.outcome().passed() && !trial.job.monitor_columns().empty();
  if (!updates && !trial.baseline) return absl::OkStatus();
  PFEM_ASSIGN(const std::string csv, client::fetch_file(client, trial.job.name(), output::kMonitorsFile));
  if (trial.baseline) {
    PFEM_ASSIGN(const History run, batch::read_monitors(csv, output::kMonitorsFile));
    const std::vector<std::string> faults = batch::compare(run, *trial.baseline, tolerance);
    trial.baseline_verdict = faults.empty() ? "matches" : "differs";
    for (const std::string& fault : faults) trial.fail(Kind::kFailed, "differs", kJobFailed, fault);
    return absl::OkStatus();
  }
  PFEM_TRY(prepare_output_file(trial.baseline_file));
  PFEM_TRY(replace_file(trial.baseline_file, {csv}));
  trial.baseline_verdict = "updated";
  return absl::OkStatus();
}

absl::Status judge(Trial& trial, const client::Client& client, const Options& options,
                   const batch::Tolerance& tolerance) {
  const v1::Job& job = trial.job;
  trial.verdict = batch::result_text(job);
  trial.result.seconds = job.run_seconds();
  trial.result.notes = absl::StrSplit(outcome_text(job.outcome()), '\n', absl::SkipEmpty());
  if (!options.server.empty()) trial.result.notes.push_back("job " + short_id(job));
  if (job.state() == v1::Job::SUCCEEDED) {
    for (const v1::Verdict& verdict : job.outcome().expectations()) {
      if (!verdict.passed())
        trial.fail(Kind::kFailed, "missed", kJobFailed, "missed: " + verdict_text(verdict));
    }
    PFEM_TRY(judge_baseline(trial, client, options, tolerance));
  } else {
    trial.fail(Kind::kError, trial.verdict, kJobFailed, outcome_text(job.outcome()));
  }
  return trial.results_folder.empty() ? absl::OkStatus()
                                      : client::download(client, job.name(), trial.results_folder).status();
}

std::string report_text(const std::vector<Trial>& trials) {
  batch::Table table = {{"CASE", "JOB", "RESULT", "EXPECT", "BASELINE", "TIME"}};
  std::string faults;
  int passed = 0;
  for (const Trial& trial : trials) {
    const auto& verdicts = trial.job.outcome().expectations();
    const bool ran = !trial.job.name().empty();
    table.push_back({trial.result.name, ran ? short_id(trial.job) : "", trial.verdict,
                     verdicts.empty() ? ""
                                      : absl::StrCat(std::ranges::count(verdicts, true, &v1::Verdict::passed),
                                                     "/", verdicts.size()),
                     trial.baseline_verdict, ran ? duration_text(trial.result.seconds) : ""});
    passed += trial.code == kSuccess ? 1 : 0;
    const std::vector<std::string>& lines = trial.result.faults;
    if (!lines.empty()) faults += "\n" + trial.result.name + "\n";
    for (std::size_t i = 0; i < std::min(lines.size(), kMostFaultsShown); ++i)
      faults += "  " + as_text(lines[i]) + "\n";
    if (lines.size() > kMostFaultsShown)
      absl::StrAppend(&faults, "  and ", lines.size() - kMostFaultsShown, " more\n");
  }
  return absl::StrCat(batch::aligned_text(table), faults, "\n", passed, " passed, ", trials.size() - passed,
                      " failed\n");
}

std::string report_json(const std::vector<Trial>& trials) {
  TestReport report;
  for (const Trial& trial : trials) {
    TestReport::Case& entry = *report.add_cases();
    entry.set_file(trial.result.name);
    entry.set_job(trial.job.name());
    entry.set_passed(trial.code == kSuccess);
    entry.set_result(trial.verdict);
    entry.set_baseline(trial.baseline_verdict);
    entry.set_seconds(trial.result.seconds);
    for (const std::string& fault : trial.result.faults) entry.add_faults(as_text(fault));
  }
  return common::to_json(report);
}

// Gives every trial a verdict, unless the server fails.
absl::Status run_trials(std::vector<Trial>& trials, const Options& options,
                        const batch::Tolerance& tolerance) {
  PFEM_ASSIGN(const batch::Overrides overrides, overrides_of(options));
  const std::string group = group_name(options, "test");
  std::vector<v1::CreateJobRequest> requests;
  std::vector<Trial*> runnable;
  PFEM_ASSIGN(const auto session, Session::open(options));
  client::Attacher attacher(session->client());
  for (Trial& trial : trials) {
    absl::StatusOr<v1::CaseSource> source =
        read_source(trial.file == "-" ? "./-" : trial.file.string(), overrides);
    if (absl::Status sent = source.ok() ? attacher.attach_files(*source) : absl::OkStatus(); !sent.ok()) {
      if (!absl::IsInvalidArgument(sent)) return sent;
      source = sent;
    }
    if (const absl::Status status = source.ok() ? load_baseline(trial, options) : source.status();
        !status.ok()) {
      trial.fail(Kind::kError, "invalid", kBadUsage, std::string(status.message()));
      continue;
    }
    PFEM_ASSIGN(requests.emplace_back(), member_request(*source, options, group, &trial - trials.data()));
    runnable.push_back(&trial);
  }

  std::cerr << "Running " << count_text(std::ssize(requests), "case")
            << (options.server.empty() ? "" : " as the group " + group) << "\n";
  PFEM_ASSIGN(const auto jobs, run_group(*session, requests));
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    Trial& trial = *runnable[i];
    if (jobs[i].ok()) trial.job = *jobs[i];
    absl::Status status =
        jobs[i].ok() ? judge(trial, session->client(), options, tolerance) : jobs[i].status();
    if (absl::IsUnavailable(status)) return status;
    if (status.ok()) continue;
    const char* word = absl::IsCancelled(status)         ? "cancelled"
                       : absl::IsInvalidArgument(status) ? "invalid"
                                                         : "error";
    trial.fail(Kind::kError, word, exit_code_for(status), std::string(status.message()));
  }
  return absl::OkStatus();
}

}  // namespace

Result test_cases(const Options& options) {
  PFEM_ASSIGN(const batch::Tolerance tolerance, batch::parse_tolerance(options.tolerances));
  PFEM_ASSIGN(std::vector<Trial> trials, plan_trials(options));
  if (!options.junit.empty()) PFEM_TRY(prepare_output_file(options.junit));
  const absl::Status status = run_trials(trials, options, tolerance);

  // The report is written in any case, so that a pipeline never reads an earlier run's.
  ExitCode code = kSuccess;
  std::vector<batch::TestResult> results;
  for (Trial& trial : trials) {
    if (!status.ok() && trial.code == kSuccess) {
      trial.fail(Kind::kError, "error", exit_code_for(status), std::string(status.message()));
    }
    code = std::max(code, trial.code);
    results.push_back(trial.result);
  }
  if (status.ok()) std::cout << (options.json ? report_json(trials) : report_text(trials));
  if (!options.junit.empty()) PFEM_TRY(replace_file(options.junit, {batch::junit_xml(results)}));
  return status.ok() ? Result(code) : status;
}

}  // namespace pfem::cli
