#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/terminal.h"

namespace pfem::cli {

// The flags and arguments of all commands.
struct Options {
  std::string server;  // empty if none was named
  bool json = false;
  std::string case_file;
  std::vector<std::string> overrides;  // KEY=VALUE
  int threads = 0;
  std::string job;
  std::string out;
  std::string example;
  int limit = 50;
  bool follow = false;

  std::string address() const;
};

// An error is a command that could not be carried out; an exit code is what it found.
using Result = absl::StatusOr<ExitCode>;

// In case_commands.cpp.
Result run_case(const Options& options);
Result check_case(const Options& options);
Result submit_case(const Options& options);
Result show_example(const Options& options);

// In job_commands.cpp.
Result list_jobs(const Options& options);
Result show_status(const Options& options);
Result watch_job(const Options& options);
Result wait_for_job(const Options& options);
Result show_logs(const Options& options);
Result cancel_job(const Options& options);
Result delete_job(const Options& options);
Result download_job(const Options& options);

}  // namespace pfem::cli
