#include "sdk/conclusion.h"

#include <fstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "common/api.h"
#include "solver/base/files.h"
#include "solver/output/monitors.h"
#include "solver/output/report.h"
#include "solver/output/results_folder.h"
#include "solver/output/vtk_reader.h"

namespace pfem::sdk {
namespace {

using common::failed_outcome;

// getrusage() would include the peak of the daemon that spawned this process.
std::int64_t peak_memory_bytes() {
  std::ifstream status("/proc/self/status");
  std::int64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return kibibytes * 1024;
}

output::ReportContent report_content(const problem::Problem& problem, const v1::Outcome& outcome,
                                     std::vector<output::Verdict> verdicts) {
  output::ReportContent content;
  content.passed = outcome.passed();
  if (outcome.state() == v1::Job::FAILED) {
    content.headline = "Failed " + outcome.failure().message() + ".";
  } else if (outcome.state() == v1::Job::CANCELLED) {
    content.headline = "Cancelled.";
  } else if (verdicts.empty()) {
    content.headline = "Finished.";
  } else {
    content.headline =
        absl::StrCat("Finished, and met ", std::ranges::count(verdicts, true, &output::Verdict::passed),
                     " of ", verdicts.size(), " expectations.");
  }
  content.detail = absl::StrFormat("Reached t = %g s in %d steps, with Courant numbers up to %.1f.",
                                   outcome.time(), outcome.steps(), outcome.peak_courant());
  content.verdicts = std::move(verdicts);

  output::ReportContent::Table ledger{"Volume ledger",
                                      {{"Material", "Initial", "Inflow", "Outflow", "Final", "Error",
                                        "Net correction", "Largest in a step"}}};
  if (problem.has_moving_mesh())
    ledger.rows[0].insert(ledger.rows[0].end(), {"Solver error", "Remeshing error"});
  for (const v1::VolumeAccount& a : outcome.volume_ledger()) {
    auto& row = ledger.rows.emplace_back(1, a.material());
    for (const double volume : {a.initial(), a.inflow(), a.outflow(), a.final()}) {
      row.push_back(absl::StrCat(volume));
    }
    for (const double volume :
         {a.error(), a.net_correction(), a.largest_correction(), a.solver_error(), a.remeshing_error()}) {
      if (row.size() < ledger.rows[0].size()) row.push_back(absl::StrFormat("%.2g", volume));
    }
  }
  output::ReportContent::Table grains{"Mass of grains",
                                      {{"Kind", "Initial", "Injected", "Bed", "Suspended", "Departed"}}};
  for (const v1::GrainAccount& a : outcome.grain_ledger()) {
    auto& row = grains.rows.emplace_back(1, a.grains());
    for (const double mass : {a.initial(), a.injected(), a.bed(), a.suspended(), a.departed()})
      row.push_back(absl::StrCat(mass));
  }
  output::ReportContent::Table stages{"Wall time", {{"Stage", "Seconds"}}};
  for (const auto& stage : outcome.stages()) {
    stages.rows.push_back({stage.name(), absl::StrFormat("%.3f", stage.seconds())});
  }
  for (auto* table : {&ledger, &grains, &stages}) {
    if (table->rows.size() > 1) content.tables.push_back(std::move(*table));
  }
  return content;
}

// The JSON mapping quotes 64-bit integers, but scripts expect numbers.
std::string summary_json(const v1::Outcome& outcome) {
  const auto unquote = [](const char* key, std::int64_t value) {
    return std::pair(absl::StrCat("\"", key, "\": \"", value, "\""), absl::StrCat("\"", key, "\": ", value));
  };
  return absl::StrReplaceAll(common::to_json(outcome),
                             std::array{unquote("peak_memory_bytes", outcome.peak_memory_bytes()),
                                        unquote("grain_substeps", outcome.grain_substeps())});
}

// A run that was cut short while it repeated steps has snapshots from beyond where it got. Returns how many
// are left.
int drop_later_snapshots(const std::filesystem::path& results, int last_step) {
  int kept = 0;
  std::error_code stays;
  for (int index = 0; std::filesystem::exists(results / output::snapshot_file(index), stays); ++index) {
    const auto file = output::VtkReader::open(results / output::snapshot_file(index));
    if (file.ok() && file->step > last_step) {
      std::filesystem::remove(results / output::snapshot_file(index), stays);
    } else if (kept == index) {
      ++kept;
    }
  }
  return kept;
}

}  // namespace

void record_costs(const StageClock& clock, v1::Outcome& outcome) {
  // A worker that only concludes another's run has nothing of its own to record.
  if (clock.stages().size() < 2) return;
  outcome.clear_stages();
  for (const StageClock::Stage& stage : clock.stages()) {
    v1::Outcome::Stage& entry = *outcome.add_stages();
    entry.set_name(stage.name);
    entry.set_seconds(stage.seconds);
  }
  outcome.set_wall_seconds(clock.total_seconds());
  outcome.set_peak_memory_bytes(peak_memory_bytes());
}

void fail_unless_written(const absl::Status& written, v1::Outcome& outcome) {
  if (written.ok() || outcome.state() == v1::Job::FAILED) return;
  outcome.MergeFrom(
      failed_outcome(v1::Failure::RESOURCES, absl::StrCat("after the last step: ", written.message())));
  outcome.set_passed(false);
}

v1::Outcome outcome_of(const run::RunResult& result, const problem::Problem& problem) {
  v1::Outcome outcome;
  const std::string message(result.status.message());
  switch (result.status.code()) {
    case absl::StatusCode::kOk:
      outcome.set_state(v1::Job::SUCCEEDED);
      break;
    case absl::StatusCode::kCancelled:
      outcome.set_state(v1::Job::CANCELLED);
      break;
    case absl::StatusCode::kAborted:
      outcome.set_state(v1::Job::QUEUED);
      break;
    case absl::StatusCode::kFailedPrecondition:
      outcome = failed_outcome(v1::Failure::LIMIT, message);
      break;
    case absl::StatusCode::kInvalidArgument:
      outcome = failed_outcome(v1::Failure::BAD_CASE, message);
      break;
    case absl::StatusCode::kOutOfRange:
      outcome = failed_outcome(v1::Failure::DIVERGED, message);
      break;
    default:
      outcome = failed_outcome(v1::Failure::RESOURCES, message);
  }
  outcome.set_peak_courant(result.peak_courant);
  outcome.set_grain_substeps(result.grain_substeps);
  outcome.set_resumed_from(result.resumed_from);
  for (std::size_t m = 0; m < result.ledger.size(); ++m) {
    const problem::LedgerEntry& entry = result.ledger[m];
    v1::VolumeAccount& account = *outcome.add_volume_ledger();
    account.set_material(problem.materials[m].name);
    account.set_initial(entry.initial);
    account.set_inflow(entry.inflow);
    account.set_outflow(entry.outflow);
    account.set_final(entry.volume);
    account.set_error(entry.error());
    account.set_net_correction(entry.net_correction);
    account.set_largest_correction(entry.largest_correction);
    account.set_solver_error(entry.solver_error);
    account.set_remeshing_error(entry.remeshing_error);
  }
  for (std::size_t kind = 0; kind < result.grains.size(); ++kind) {
    v1::GrainAccount& account = *outcome.add_grain_ledger();
    account.set_grains(problem.grains[kind].name);
    account.set_initial(result.grains[kind].initial);
    account.set_injected(result.grains[kind].injected);
    account.set_bed(result.grains[kind].bed);
    account.set_suspended(result.grains[kind].mass);
    account.set_departed(result.grains[kind].departed);
  }
  return outcome;
}

void conclude(const problem::Problem& problem, const std::filesystem::path& results, StageClock& clock,
              v1::Outcome& outcome) {
  const std::vector<std::string> columns = output::column_names(problem);
  const History history = output::read_history(results / output::kMonitorsFile, columns);
  if (history.times.empty())
    fail_unless_written(replace_file(results / output::kMonitorsFile, {output::csv_header(columns)}),
                        outcome);
  outcome.set_snapshots(drop_later_snapshots(results, count_of(history.times) - 1));
  outcome.set_steps(std::max(0, count_of(history.times) - 1));
  outcome.set_time(history.times.empty() ? 0 : history.times.back());
  outcome.set_passed(outcome.state() == v1::Job::SUCCEEDED);

  outcome.clear_expectations();
  std::vector<output::Verdict> verdicts;
  for (const problem::Expectation& expectation : problem.expectations) {
    const output::Verdict& verdict =
        verdicts.emplace_back(output::judge(expectation, history, problem.schedule.end));
    v1::Verdict& entry = *outcome.add_expectations();
    entry.set_description(verdict.description);
    entry.set_of(expectation.column);
    entry.set_passed(verdict.passed);
    if (verdict.actual) entry.set_actual(*verdict.actual);
    entry.set_note(verdict.note);
    entry.set_quantity(verdict.quantity);
    if (!verdict.passed) outcome.set_passed(false);
  }

  record_costs(clock, outcome);
  const std::string report =
      output::report_html(problem, results, history, report_content(problem, outcome, verdicts));
  fail_unless_written(replace_file(results / output::kReportFile, {report}), outcome);
  clock.lap("report");
  record_costs(clock, outcome);
  fail_unless_written(replace_file(results / output::kSummaryFile, {summary_json(outcome)}), outcome);
}

}  // namespace pfem::sdk
