// pfem-worker runs one job for pfemd.
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <CLI/CLI.hpp>

#include "absl/strings/str_cat.h"
#include "common/process.h"
#include "common/usage.h"
#include "sdk/conclusion.h"
#include "server/worker/reporter.h"
#include "solver/base/parallel.h"
#include "solver/base/status.h"
#include "solver/case/load_case.h"
#include "solver/output/results_folder.h"

namespace pfem::worker {
namespace {

// A busy machine should answer calls first, and one that runs out of memory should lose a job, not the
// daemon.
void yield_to_daemon() {
  constexpr int kNiceness = 10;
  [[maybe_unused]] const int best_effort = nice(kNiceness);
  // Where the kernel shares the cores out by session, only the session's niceness counts.
  append_to_file("/proc/self/autogroup", std::to_string(kNiceness)).IgnoreError();
  append_to_file("/proc/self/oom_score_adj", "1000").IgnoreError();
}

run::RunOptions run_options(const JobFolder& folder, const Assignment& assignment) {
  run::RunOptions options{
      .folders = {folder.results(), folder.checkpoints()},
      .checkpoint_at_end = assignment.lasting(),
      .durability = assignment.lasting() ? Durability::kPowerCut : Durability::kProcessCrash};
  if (assignment.parent_job() != 0) {
    const JobFolder parent = folder.sibling(assignment.parent_job());
    options.parent = {parent.results(), parent.checkpoints()};
  }
  if (assignment.limits().output_bytes() > 0) options.most_output_bytes = assignment.limits().output_bytes();
  return options;
}

// A hard link costs no space. Some file systems have none, and a file can have only so many.
absl::Status add_attachments(const JobFolder& folder, const v1::CaseSource& source) {
  for (const v1::CaseSource::Attachment& file : source.attachments()) {
    const std::filesystem::path target = folder.results() / output::kAttachedFolder / file.name();
    const std::filesystem::path stored = folder.attachments() / file.sha256();
    PFEM_TRY(make_folder(target.parent_path()));
    if (link(stored.c_str(), target.c_str()) != 0 && errno != EEXIST)
      PFEM_TRY(copy_whole_file(stored, target));
  }
  return absl::OkStatus();
}

absl::Status prepare_results(const JobFolder& folder, const Assignment& assignment,
                             const std::string& case_text) {
  PFEM_TRY(make_folder(folder.results()));
  // An earlier attempt may have got this far without the daemon hearing of it.
  for (const char* name : {output::kSummaryFile, output::kReportFile})
    std::filesystem::remove(folder.results() / name);
  PFEM_TRY(replace_file(folder.results() / output::kCaseFile, {case_text}));
  PFEM_TRY(add_attachments(folder, assignment.source()));
  return assignment.lasting() ? sync_path(folder.root.parent_path()) : absl::OkStatus();
}

absl::Status work(const JobFolder& folder, Tether& tether) {
  const Assignment& assignment = tether.assignment();
  StageClock clock;
  const cases::LoadedCase loaded =
      cases::load_case(assignment.source(), {.attachments = folder.attachments()});
  if (!loaded.problem) {
    return absl::InvalidArgumentError(common::format_diagnostic(loaded.diagnostics.back()));
  }
  const problem::Problem& problem = *loaded.problem;
  Reporter reporter(tether, folder.results(), problem, clock);

  v1::Outcome outcome = assignment.ending();
  const absl::Status prepared = prepare_results(folder, assignment, loaded.text());
  if (!assignment.has_ending()) {
    outcome = prepared.ok()
                  ? sdk::outcome_of(
                        run::run_problem(problem, run_options(folder, assignment), reporter, clock), problem)
                  : common::failed_outcome(v1::Failure::RESOURCES,
                                           absl::StrCat("while setting up: ", prepared.message()));
  }
  if (common::is_final(outcome.state())) {
    sdk::conclude(problem, folder.results(), clock, outcome);
    if (assignment.lasting()) sdk::fail_unless_written(sync_tree(folder.results()), outcome);
    reporter.catch_up(outcome.steps() + 1, outcome.snapshots());
  } else {
    sdk::record_costs(clock, outcome);
  }
  reporter.finish(outcome);
  return absl::OkStatus();
}

absl::Status take_job(const JobFolder& folder, const std::string& launch) {
  PFEM_ASSIGN(const auto tether, launch.empty() ? tether_by_pipes(folder) : tether_by_files(folder, launch));
  // An earlier attempt's worker may still be on its way out. Across machines, only a file that is open for
  // writing can be locked.
  const common::Descriptor lock(open(folder.lock().c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (lock.get() < 0 || flock(lock.get(), LOCK_EX) != 0) return file_error("lock", folder.lock());

  const Assignment& assignment = tether->assignment();
  if (assignment.lasting() && launch.empty()) yield_to_daemon();
  absl::Status status;
  with_threads(std::max(assignment.threads(), 1), [&] { status = work(folder, *tether); });
  return status;
}

}  // namespace
}  // namespace pfem::worker

int main(int argc, char** argv) try {
  CLI::App app("Runs one job. pfemd starts it; use `pfem run` instead.", "pfem-worker");
  pfem::common::name_build(app);
  std::string folder, launch;
  app.add_option("--job", folder, "The job's folder")->required();
  app.add_option("--launch", launch,
                 "Talk to the daemon through this launch's folder, and not through pipes");
  if (pfem::common::describe_usage(app, argc, argv)) return EXIT_SUCCESS;
  CLI11_PARSE(app, argc, argv);

  pfem::common::keep_freed_blocks(32 << 20);

  const absl::Status status = pfem::worker::take_job({folder}, launch);
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return EXIT_FAILURE;
}
