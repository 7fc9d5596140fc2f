#include "client/cli/command_line.h"

#include <iostream>

#include "client/cli/examples.h"
#include "common/api.h"
#include "common/flags.h"
#include "common/usage.h"

namespace pfem::cli {
namespace {

using Command = decltype(Invocation::command);

class Definitions {
 public:
  Definitions(CLI::App& app, Invocation& invocation)
      : app_(app), chosen_(invocation.command), options_(invocation.options) {
    add_common(app_);
    define_case_commands();
    define_job_commands();
    define_render_command();
    define_group_commands();
    define_admin_commands();
  }

 private:
  static CLI::Option* add_list(CLI::App& command, const char* name, std::vector<std::string>& values,
                               const char* help, const char* type) {
    return command.add_option(name, values, help)->type_name(type)->allow_extra_args(false);
  }
  static void add_argument(CLI::App& command, const char* name, auto& value, const char* help,
                           bool required = true) {
    command.add_option(name, value, help)->required(required)->type_name("");
  }

  void add_common(CLI::App& command) {
    constexpr const char* kGroup = "Server";
    command
        .add_option("--server", options_.server, "HOST:PORT, tls://HOST:PORT or unix:PATH; also PFEM_SERVER")
        ->type_name("ADDR")
        ->group(kGroup);
    command
        .add_option("--ca-file", options_.ca_file, "Use TLS, and trust these certificates; also PFEM_CA_FILE")
        ->type_name("FILE")
        ->group(kGroup);
    common::add_duration(command, "--patience", options_.patience,
                         "How long to wait for a server that is down; also PFEM_PATIENCE")
        ->group(kGroup);
    command.add_flag_callback(
        "--json", [&json = options_.json] { json = true; }, "Print data as JSON");
  }

  CLI::App& add_command(CLI::App& parent, const char* name, const char* help, Command run) {
    CLI::App& command =
        *parent.add_subcommand(name, help)->callback([&chosen = chosen_, run] { chosen = run; });
    add_common(command);
    return command;
  }

  void add_case_flags(CLI::App& command,
                      const char* set_help = "Change the case, as in time.end=2; may be repeated") {
    add_list(command, "--set", options_.overrides, set_help, "KEY=VALUE");
    command
        .add_option("--threads", options_.threads,
                    "Threads for the solver; the results are the same for any number")
        ->check(CLI::Range(1, 4096));
  }

  void add_job_flags(CLI::App& command, bool has_group = true) {
    constexpr const char* kGroup = "Queueing";
    command
        .add_option("--priority", options_.priority,
                    "Among your own jobs, the highest starts first; 0 by default")
        ->check(CLI::Range(-1000, 1000))
        ->group(kGroup);
    add_list(command, "--label", options_.labels, "A label to find it by; may be repeated", "KEY=VALUE")
        ->group(kGroup);
    if (has_group)
      command.add_option("--group", options_.group, "The group to put it in")
          ->type_name("NAME")
          ->group(kGroup);
    common::add_duration(command, "--time-limit", options_.time_limit,
                         "The most wall time of a job, such as 2h")
        ->group(kGroup);
    common::add_size(command, "--memory-limit", options_.memory_limit, "Its most memory, such as 4GB")
        ->group(kGroup);
    common::add_size(command, "--output-limit", options_.output_limit, "Its most output")->group(kGroup);
    command
        .add_option("--request-id", options_.request_id,
                    "The same command with the same id submits nothing new")
        ->type_name("ID")
        ->group(kGroup);
  }

  CLI::App& add_case_command(const char* name, const char* help, Command run) {
    CLI::App& command = add_command(app_, name, help, run);
    add_argument(command, "CASE", options_.case_file, "A YAML or JSON file, or - for standard input");
    return command;
  }

  CLI::App& add_job_command(const char* name, const char* help, Command run) {
    CLI::App& command = add_command(app_, name, help, run);
    add_argument(command, "ID", options_.job, "The job's id");
    return command;
  }

  void add_jobs_command(const char* name, const char* help, Command run) {
    CLI::App& command = add_command(app_, name, help, run);
    add_argument(command, "ID", options_.jobs, "The jobs' ids", false);
    command.add_option("--group", options_.group, "All jobs of this group instead")
        ->type_name("NAME")
        ->excludes("ID");
    command.add_option("--owner", options_.owner, "Whose group, if several owners have one of that name")
        ->type_name("NAME")
        ->needs("--group");
  }

  void add_out(CLI::App& command, const char* help) {
    command.add_option("--out", options_.out, help)->type_name("DIR");
  }

  void add_table_flags(CLI::App& command) {
    add_list(command, "--column", options_.columns, "Show this monitor's last value; may be repeated",
             "NAME.COLUMN");
    command.add_option("--csv", options_.csv, "Write the full table as CSV; - for standard output")
        ->type_name("FILE");
    add_out(command, "Download each job's results, into DIR/job-ID");
  }

  void define_case_commands() {
    CLI::App& run = add_case_command(
        "run", "Run a case, show its progress, download the results and judge them", run_case);
    add_out(run, "The results folder; by default CASE-results");
    CLI::App& check =
        add_case_command("check", "Check a case, and print the size of its mesh and memory", check_case);
    CLI::App& submit = add_case_command("submit", "Queue a case, and print the job's id", submit_case);
    for (CLI::App* command : {&run, &check, &submit}) add_case_flags(*command);
    for (CLI::App* command : {&run, &submit}) add_job_flags(*command);
    add_argument(add_command(app_, "example", "List the examples, or print one", show_example), "NAME",
                 options_.example, "The example to print", false);
  }

  void define_job_commands() {
    CLI::App& list = add_command(app_, "list", "List jobs, newest first", list_jobs);
    list.add_option("--limit", options_.limit, "The most jobs to list")
        ->check(CLI::PositiveNumber)
        ->capture_default_str();
    list.add_option("--page", options_.page, "Go on where an earlier list ended")->type_name("TOKEN");
    add_list(list, "--state", options_.states, "Only jobs in one of these states, such as queued,running",
             "STATES")
        ->delimiter(',');
    list.add_option("--owner", options_.owner, "Only this owner's jobs")->type_name("NAME");
    list.add_option("--group", options_.group, "Only this group's jobs")->type_name("NAME");
    add_list(list, "--label", options_.labels, "Only jobs with this label; may be repeated", "KEY=VALUE");
    list.add_option("--name", options_.name_part, "Only jobs whose name holds this text")->type_name("TEXT");

    add_job_command("status", "Show a job", show_status);
    add_job_command("watch", "Show a job's progress until it ends; with --json, its events", watch_job);
    add_job_command("wait", "Wait for a job to end", wait_for_job);
    add_job_command("logs", "Print a job's log", show_logs)
        .add_flag("-f,--follow", options_.follow, "Go on until the job ends");
    add_jobs_command("cancel", "Stop jobs, and keep their output so far", cancel_jobs);
    CLI::App& resume = add_job_command(
        "resume", "Start a new job from a job's last checkpoint, and print its id", resume_job);
    add_case_flags(resume, "Change time, output, expect or name, as in time.end=4");
    add_job_flags(resume, false);
    add_jobs_command("delete", "Delete jobs that have ended, with their files", delete_jobs);
    add_out(add_job_command("download", "Copy a job's results", download_job),
            "The results folder; by default job-ID-results");
  }

  void define_render_command() {
    CLI::App& render =
        add_command(app_, "render", "Draw a job's snapshots as an animation or as pictures", render_job);
    add_argument(render, "ID_OR_DIR", options_.job, "A job's id, or a results folder");
    render
        .add_option("--out", options_.out,
                    "FILE.gif, FILE.png for one snapshot, or a folder for PNG frames; by default NAME.gif")
        ->type_name("PATH");
    render
        .add_option("--field", options_.field,
                    "materials, speed, pressure, stress, velocity_x, or any other of the snapshots")
        ->type_name("NAME");
    render.add_option("--range", options_.range, "The ends of the colour bar; by default from the snapshots")
        ->expected(2)
        ->delimiter(',')
        ->type_name("LOW,HIGH");
    render.add_option("--time", options_.time, "Only the snapshot nearest to this time, in s")
        ->type_name("T");
    render.add_option("--size", options_.picture_size, "The longer side of the flow, in pixels")
        ->check(CLI::Range(100, 4000))
        ->capture_default_str();
    render.add_option("--fps", options_.frames_per_second, "An animation's frames a second")
        ->check(CLI::Range(0.1, 50.0))
        ->capture_default_str();
  }

  void define_group_commands() {
    CLI::App& sweep = add_case_command(
        "sweep", "Run a case for every combination of values, and print one table", sweep_case);
    add_case_flags(sweep, "The values of a key, as in time.end=1,2,4; may be repeated");
    add_table_flags(sweep);
    sweep.add_flag("--detach", options_.detach, "Only queue the jobs, and print the group's name")
        ->excludes("--column", "--csv", "--out");
    add_job_flags(sweep);

    CLI::App& table = add_command(app_, "table", "Print the table of a group's results", show_table);
    add_argument(table, "GROUP", options_.group, "The group's name");
    table.add_option("--owner", options_.owner, "Whose group, if several owners have one of that name")
        ->type_name("NAME");
    table.add_flag("--wait", options_.wait, "Wait until its jobs have ended");
    add_table_flags(table);

    CLI::App& test =
        add_command(app_, "test", "Run many cases, and judge their expectations and baselines", test_cases);
    add_argument(test, "CASE_OR_DIR", options_.case_paths, "Case files, and folders to search for them");
    add_case_flags(test);
    test.add_option("--junit", options_.junit, "Write a JUnit XML report")->type_name("FILE");
    test.add_option("--baseline", options_.baseline,
                    "The folder of the files CASE.baseline.csv; by default, beside each case")
        ->type_name("DIR");
    test.add_flag("--update-baseline", options_.update_baseline,
                  "Store the monitors of the cases that pass as their baselines");
    test.add_flag("--no-baseline", options_.no_baseline, "Compare with no baseline")
        ->excludes("--baseline", "--update-baseline");
    add_list(test, "--tolerance", options_.tolerances,
             "For baselines: a percentage, a number, or one of each; by default 0.1% and 1e-9", "VALUE");
    add_out(test, "Download each case's results, into DIR/CASE");
    add_job_flags(test);
  }

  void define_admin_commands() {
    add_command(app_, "server", "Show the server's load and limits, and who you are there", show_server);
    CLI::App& drain =
        add_command(app_, "drain", "Let running jobs finish, and start no others", drain_server);
    drain.add_flag("--wait", options_.wait, "Return once no job runs");
    drain.add_flag("--undo", options_.undo, "Start jobs again")->excludes("--wait");

    CLI::App& token = *app_.add_subcommand("token", "Create, list and revoke tokens")->require_subcommand(1);
    add_common(token);
    CLI::App& create = add_command(token, "create", "Make a token, and print it", create_token);
    add_argument(create, "OWNER", options_.owner, "Whose it is");
    common::add_role(create, options_.role, "viewer, submitter or admin")->default_str("submitter");
    add_command(token, "list", "List the tokens", list_tokens);
    add_argument(add_command(token, "revoke", "End a token's use", revoke_token), "ID", options_.token_id,
                 "The token's id");

    CLI::App& quota =
        add_command(app_, "quota", "Show what owners have and may have, or change it; 0 means no limit",
                    show_or_set_quota);
    add_argument(quota, "OWNER", options_.owner, "Only this owner", false);
    quota.add_option("--jobs", options_.quota_jobs, "Jobs that are queued or running");
    quota.add_option("--cores", options_.quota_cores, "Cores in use at once");
    common::add_size(quota, "--storage", options_.quota_bytes, "Files of jobs that have ended");
    quota.add_flag("--reset", options_.reset, "Go back to the server's defaults");
  }

  CLI::App& app_;
  Command& chosen_;
  Options& options_;
};

// The token has no flag, since other users can read a process's arguments.
void read_environment(Options& options) {
  const auto variable = [](const char* name) {
    return std::string(std::getenv(name) != nullptr ? std::getenv(name) : "");
  };
  options.server = variable("PFEM_SERVER");
  options.token = variable("PFEM_TOKEN");
  options.ca_file = variable("PFEM_CA_FILE");
  const std::string patience = variable("PFEM_PATIENCE");
  options.patience = common::parse_seconds(patience);
  if (!patience.empty() && !options.patience)
    throw CLI::ValidationError("PFEM_PATIENCE", "expected seconds, or a time such as 15m");
}

}  // namespace

std::variant<Invocation, ExitCode> read_command_line(int argc, char** argv) {
  Invocation invocation;
  CLI::App app("Runs flow simulations with the Particle Finite Element Method.", "pfem");
  common::name_build(app);
  app.require_subcommand(0, 1);
  app.footer(
      std::string(
          "With no server named, run, check, sweep and test start a private one, and the others use ") +
      common::kDefaultAddress +
      ".\nA server with tokens needs one in PFEM_TOKEN.\n"
      "Exit codes: 0 success; 1 the job failed, was cancelled or missed an expectation;\n"
      "2 bad usage or a bad case; 3 server unreachable, access denied, or a quota reached.");
  const Definitions definitions(app, invocation);
  common::Suggestions suggestions;
  for (const Example& example : examples()) suggestions["example"].emplace_back(example.name);
  if (common::describe_usage(app, argc, argv, suggestions)) return kSuccess;
  try {
    read_environment(invocation.options);
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kSuccess : kBadUsage;
  }
  if (invocation.command != nullptr) return invocation;
  std::cerr << app.help();
  return kBadUsage;
}

}  // namespace pfem::cli
