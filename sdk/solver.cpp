#include "pfem/solver.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "common/api.h"
#include "sdk/conclusion.h"
#include "solver/base/parallel.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/case/load_case.h"
#include "solver/output/monitors.h"
#include "solver/output/results_folder.h"

namespace pfem::sdk {
namespace {

namespace fs = std::filesystem;

class Callbacks final : public run::Observer {
 public:
  Callbacks(const SolveOptions& options, const problem::Problem& problem)
      : options_(options), columns_(output::column_names(problem)) {}

  void on_moment(const run::Moment& moment) override {
    if (!options_.on_step || order_ != run::Order::kGoOn) return;
    Step step{moment.step, moment.time};
    for (std::size_t i = 0; i < columns_.size(); ++i) step.monitors[columns_[i]] = moment.monitors[i];
    if (!options_.on_step(step)) order_ = run::Order::kCancel;
  }
  void on_log(const std::string& line) override {
    if (options_.on_log) options_.on_log(line);
  }
  run::Order next_order() override { return order_; }

 private:
  const SolveOptions& options_;
  const std::vector<std::string> columns_;
  run::Order order_ = run::Order::kGoOn;
};

absl::Status report_diagnostics(const cases::LoadedCase& loaded, Callbacks* callbacks) {
  std::string errors;
  for (const v1::Diagnostic& diagnostic : loaded.diagnostics) {
    const std::string line =
        absl::StrCat(common::format_diagnostic(diagnostic), " (", diagnostic.suggestion(), ")");
    if (callbacks != nullptr) callbacks->on_log(line);
    if (diagnostic.severity() == v1::Diagnostic::ERROR)
      absl::StrAppend(&errors, errors.empty() ? "" : "\n", line);
  }
  return loaded.problem ? absl::OkStatus() : absl::InvalidArgumentError(errors);
}

absl::StatusOr<v1::Outcome> solve_here(const v1::CaseSource& source, const SolveOptions& options) {
  StageClock clock;
  std::map<std::string, fs::path> files;  // by name
  const auto find_file = [&](const std::string& path) {
    const fs::path folder = fs::path(source.file_name()).parent_path();
    const fs::path as_run = folder / output::kAttachedFolder / last_part(path);
    std::error_code absent;
    return files[last_part(path)] =
               fs::exists(as_run, absent) ? as_run : folder / absl::StrReplaceAll(path, {{"\\", "/"}});
  };
  const cases::LoadedCase loaded = cases::load_case(source, {.find_own_file = find_file});
  if (!loaded.problem) return report_diagnostics(loaded, nullptr);
  const problem::Problem& problem = *loaded.problem;
  Callbacks callbacks(options, problem);
  PFEM_TRY(report_diagnostics(loaded, &callbacks));

  PFEM_TRY(make_folder(options.results));
  PFEM_TRY(replace_file(options.results / output::kCaseFile, {loaded.text()}));
  for (const auto& [name, path] : files) {
    PFEM_TRY(make_folder(options.results / output::kAttachedFolder));
    PFEM_TRY(copy_whole_file(path, options.results / output::kAttachedFolder / name));
  }
  const run::RunOptions where{.folders = {options.results, options.results / "checkpoints"}};
  v1::Outcome outcome = outcome_of(run::run_problem(problem, where, callbacks, clock), problem);
  conclude(problem, options.results, clock, outcome);
  return outcome;
}

}  // namespace

absl::StatusOr<v1::Outcome> solve(const v1::CaseSource& source, const SolveOptions& options) {
  std::error_code absent;
  if (options.results.empty() ||
      (fs::exists(options.results, absent) && !fs::is_empty(options.results, absent)))
    return absl::InvalidArgumentError("the results need a new or empty folder, not '" +
                                      options.results.string() + "'");
  if (options.threads < 1) return absl::InvalidArgumentError("threads must be at least 1");
  absl::StatusOr<v1::Outcome> outcome;
  with_threads(options.threads, [&] { outcome = solve_here(source, options); });
  return outcome;
}

}  // namespace pfem::sdk
