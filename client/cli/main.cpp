// pfem: the command line.
#include <CLI/CLI.hpp>
#include <iostream>

#include "client/cli/commands.h"
#include "common/api.h"
#include "common/process.h"

namespace pfem::cli {
namespace {

using Command = Result (*)(const Options&);

void define(CLI::App& app, Options& options, Command& chosen) {
  const auto add_common = [&](CLI::App* target) {
    target->add_option("--server", options.server, "HOST:PORT or unix:PATH; also read from PFEM_SERVER")
        ->type_name("ADDR");
    target->add_flag_callback(
        "--json", [&] { options.json = true; }, "Print data as JSON");
  };
  const auto command = [&](const char* name, const char* help, Command run) {
    CLI::App* added = app.add_subcommand(name, help)->callback([&chosen, run] { chosen = run; });
    add_common(added);
    return added;
  };
  const auto case_command = [&](const char* name, const char* help, Command run) {
    CLI::App* added = command(name, help, run);
    added->add_option("CASE", options.case_file, "A YAML or JSON file, or - for standard input")
        ->required()
        ->type_name("");
    added->add_option("--set", options.overrides, "Change the case, as in time.end=2; may be repeated")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    added
        ->add_option("--threads", options.threads,
                     "Threads for the solver; the results are the same for any number")
        ->check(CLI::Range(1, 4096));
    return added;
  };
  const auto job_command = [&](const char* name, const char* help, Command run) {
    CLI::App* added = command(name, help, run);
    added->add_option("ID", options.job, "The job's id")->required()->type_name("");
    return added;
  };

  add_common(&app);
  case_command("run", "Run a case, show its progress, download the results and judge them", run_case)
      ->add_option("--out", options.out, "The results folder; by default CASE-results")
      ->type_name("DIR");
  case_command("check", "Check a case, and print the size of its mesh and memory", check_case);
  case_command("submit", "Queue a case, and print the job's id", submit_case);
  command("list", "List jobs, newest first", list_jobs)
      ->add_option("--limit", options.limit, "The most jobs to list")
      ->check(CLI::PositiveNumber)
      ->capture_default_str();
  job_command("status", "Show a job", show_status);
  job_command("watch", "Show a job's progress until it ends; with --json, its events", watch_job);
  job_command("wait", "Wait for a job to end", wait_for_job);
  job_command("logs", "Print a job's log", show_logs)
      ->add_flag("-f,--follow", options.follow, "Go on until the job ends");
  job_command("cancel", "Stop a job, and keep its output so far", cancel_job);
  job_command("delete", "Delete a job that has ended, with its files", delete_job);
  job_command("download", "Copy a job's results", download_job)
      ->add_option("--out", options.out, "The results folder; by default job-ID-results")
      ->type_name("DIR");
  command("example", "List the examples, or print one", show_example)
      ->add_option("NAME", options.example, "The example to print")
      ->type_name("");
}

int run(int argc, char** argv) {
  common::keep_freed_blocks(2 * common::kChunkBytes);
  Options options;
  if (const char* server = std::getenv("PFEM_SERVER")) options.server = server;
  CLI::App app("Runs flow simulations with the Particle Finite Element Method.", "pfem");
  app.set_version_flag("--version", "pfem " PFEM_VERSION);
  app.require_subcommand(0, 1);
  app.footer(std::string("With no server named, run and check start a private one, and the others use ") +
             common::kDefaultAddress +
             ".\nExit codes: 0 success; 1 the job failed, was cancelled or missed an expectation;\n"
             "2 bad usage or a bad case; 3 server unreachable.");
  Command chosen = nullptr;
  define(app, options, chosen);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kSuccess : kBadUsage;
  }
  if (chosen == nullptr) {
    std::cerr << app.help();
    return kBadUsage;
  }

  const Result result = chosen(options);
  if (result.ok() && !std::cout.flush()) {
    return report_error(absl::DataLossError("cannot write to standard output"));
  }
  if (result.ok()) return *result;
  const ExitCode code = report_error(result.status());
  if (code == kUnreachable && options.server.empty() && chosen != run_case && chosen != check_case) {
    std::cerr << "Start one with `pfemd --state DIR`, or name one with --server or PFEM_SERVER.\n";
  }
  return code;
}

}  // namespace
}  // namespace pfem::cli

int main(int argc, char** argv) try {
  return pfem::cli::run(argc, argv);
} catch (const std::exception& error) {
  std::cerr << "pfem: " << error.what() << "\n";
  return pfem::cli::kJobFailed;
}
