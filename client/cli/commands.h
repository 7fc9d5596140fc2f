#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/terminal.h"

namespace pfem::cli {

// The flags and arguments of all commands.
struct Options {
  std::string server;  // empty if none was named
  std::string token, ca_file;
  std::optional<double> patience;  // s
  bool json = false;

  // What to run.
  std::string case_file;
  std::vector<std::string> case_paths;
  std::vector<std::string> overrides;  // KEY=VALUE
  int threads = 0;
  std::optional<int> priority;
  double time_limit = 0;  // s
  std::int64_t memory_limit = 0, output_limit = 0;
  std::string request_id;

  // Which jobs. New ones get the group and the labels.
  std::string job;
  std::vector<std::string> jobs;
  std::string group, owner, name_part, page;
  std::vector<std::string> labels;  // KEY=VALUE
  std::vector<std::string> states;
  int limit = 50;

  // Where results go.
  std::string out, csv, junit, baseline;
  std::vector<std::string> columns, tolerances;
  bool update_baseline = false, no_baseline = false;
  bool follow = false, detach = false;
  std::string example;

  // What to draw.
  std::string field;
  std::vector<double> range;   // low and high, or empty
  std::optional<double> time;  // s
  int picture_size = 800;
  double frames_per_second = 12.5;

  // For admins.
  std::string token_id;
  v1::Role role = v1::SUBMITTER;
  std::optional<std::int64_t> quota_jobs, quota_bytes;
  std::optional<int> quota_cores;
  bool reset = false, undo = false, wait = false;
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
Result cancel_jobs(const Options& options);
Result resume_job(const Options& options);
Result delete_jobs(const Options& options);
Result download_job(const Options& options);

// In render_command.cpp.
Result render_job(const Options& options);

// In sweep_commands.cpp.
Result sweep_case(const Options& options);
Result show_table(const Options& options);

// In test_command.cpp.
Result test_cases(const Options& options);

// In admin_commands.cpp.
Result show_server(const Options& options);
Result drain_server(const Options& options);
Result create_token(const Options& options);
Result list_tokens(const Options& options);
Result revoke_token(const Options& options);
Result show_or_set_quota(const Options& options);

}  // namespace pfem::cli
