// pfem-worker runs one job for pfemd. It sends events on standard output. A byte on standard input asks it to
// stop after the present step; the end of standard input means that the daemon is gone.
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <thread>

#include "common/process.h"
#include "server/worker/conclusion.h"
#include "server/worker/job_folder.h"
#include "server/worker/reporter.h"
#include "solver/base/files.h"
#include "solver/base/parallel.h"
#include "solver/base/status.h"
#include "solver/case/load_case.h"
#include "solver/output/results_folder.h"

namespace pfem::worker {
namespace {

std::atomic<bool> stop_requested = false;

void listen_to_daemon() {
  for (char byte = 0;;) {
    const ssize_t count = read(STDIN_FILENO, &byte, 1);
    if (count > 0) {
      stop_requested = true;
    } else if (count == 0 || errno != EINTR) {
      _exit(EXIT_FAILURE);
    }
  }
}

absl::Status read_message(const std::filesystem::path& path, google::protobuf::Message& message) {
  PFEM_ASSIGN(const std::string bytes, read_file(path));
  return message.ParseFromString(bytes) ? absl::OkStatus()
                                        : absl::DataLossError(path.filename().string() + " is damaged");
}

absl::Status work(const JobFolder& folder, bool only_conclude) {
  // An earlier attempt's worker may still be on its way out.
  const common::Descriptor lock(open(folder.root.c_str(), O_RDONLY | O_DIRECTORY));
  if (flock(lock.get(), LOCK_EX) != 0) return file_error("lock", folder.root);

  StageClock clock;
  v1::CaseSource source;
  PFEM_TRY(read_message(folder.source(), source));
  const cases::LoadedCase loaded = cases::load_case(source);
  if (!loaded.problem) {
    return absl::InvalidArgumentError(common::format_diagnostic(loaded.diagnostics.back()));
  }
  const problem::Problem& problem = *loaded.problem;

  if (!only_conclude) std::filesystem::remove_all(folder.results());
  std::filesystem::create_directories(folder.results());
  PFEM_TRY(replace_file(folder.results() / output::kCaseFile, {loaded.text}));

  Reporter reporter(folder.results(), problem.schedule.end, stop_requested);
  v1::Outcome outcome;
  if (only_conclude) {
    PFEM_TRY(read_message(folder.ending(), outcome));
  } else {
    outcome = outcome_of(run::run_problem(problem, folder.results(), reporter, clock), problem);
  }
  conclude(problem, folder.results(), clock, outcome);
  reporter.finish(outcome);
  return absl::OkStatus();
}

}  // namespace
}  // namespace pfem::worker

int main(int argc, char** argv) try {
  CLI::App app("Runs one job. pfemd starts it; use `pfem run` instead.");
  std::string folder;
  int threads = 1;
  bool conclude = false;
  app.add_option("--job", folder, "The job's folder")->required();
  app.add_option("--threads", threads, "Threads for the solver")->check(CLI::PositiveNumber);
  app.add_flag("--conclude", conclude, "Only write the summary and report of a run that was cut short");
  CLI11_PARSE(app, argc, argv);

  pfem::common::keep_freed_blocks(32 << 20);
  std::thread(pfem::worker::listen_to_daemon).detach();

  absl::Status status;
  pfem::with_threads(threads, [&] { status = pfem::worker::work({folder}, conclude); });
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return EXIT_FAILURE;
}
