#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "common/flags.h"
#include "common/usage.h"
#include "server/daemon/config_file.h"
#include "server/daemon/options.h"
#include "server/gateway/origins.h"
#include "solver/base/text.h"

namespace pfem::daemon {
namespace {

using common::add_duration;
using common::add_size;

void define_serving(CLI::App& app, Options& options) {
  app.option_defaults()->group("Serving");
  app.add_option("--state", options.state_folder, "Folder for the queue and the jobs' files; required")
      ->type_name("DIR");
  app.add_option("--files", options.files_folder,
                 "Keep the jobs' files here instead; it may be a network folder, and is remembered")
      ->type_name("DIR");
  app.add_option("--listen", options.address, "HOST:PORT or unix:PATH; beyond loopback it needs tokens")
      ->capture_default_str()
      ->type_name("ADDR");
  app.add_option("--tls-cert", options.tls_certificate, "The server's certificate chain, in PEM")
      ->type_name("FILE");
  app.add_option("--tls-key", options.tls_key, "Its private key, in PEM")->type_name("FILE");
  app.add_option("--log-format", options.log_format, "Of the log on standard error")
      ->transform(CLI::IsMember({"text", "json"}, CLI::ignore_case))
      ->capture_default_str();
  app.add_option("--log-level", options.log_level, "The least that is logged")
      ->transform(CLI::IsMember({"debug", "info", "warning", "error"}, CLI::ignore_case))
      ->capture_default_str();

  app.option_defaults()->group("Jobs");
  app.add_option("--cores", options.cores, "Cores that all jobs share")
      ->check(CLI::Range(1, 4096))
      ->capture_default_str();
  add_size(app, "--memory", options.memory_bytes, "Memory that all jobs share")
      ->default_str(bytes_text(options.memory_bytes));
  add_duration(app, "--checkpoint-every", options.checkpoint_seconds, "Wall time between a job's checkpoints")
      ->default_str(absl::StrCat(options.checkpoint_seconds));
  app.add_option("--max-crashes", options.most_crashes,
                 "A job fails once its worker has died this often in a row")
      ->check(CLI::Range(1, 1'000'000))
      ->capture_default_str();
  add_duration(app, "--keep-for", options.keep_seconds,
               "Delete jobs this long after they end; by default never");
}

void define_web(CLI::App& app, Options& options) {
  const auto check_url = [](const std::string& text) {
    const bool is_plain =
        std::ranges::all_of(text, absl::ascii_isgraph) && text.find_first_of("?#") == std::string::npos;
    return is_plain && gateway::origin_of(text) ? "" : "expected an address such as https://sim.example.org";
  };
  const auto to_origin = [](const std::string& text) {
    return gateway::origin_of(std::string(absl::StripAsciiWhitespace(text))).value_or("");
  };
  app.option_defaults()->group("Web");
  app.add_option("--http", options.http_address,
                 "Serve the dashboard, the API over HTTP and the metrics here")
      ->type_name("ADDR");
  app.add_option("--http-url", options.http_url,
                 "Where people reach that, if by another name or through a proxy")
      ->check(check_url)
      ->type_name("URL");
  app.add_option("--http-origin", options.http_origins, "A site whose pages may use the API; may be repeated")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->transform(to_origin)
      ->check(check_url)
      ->type_name("URL");
  add_duration(app, "--http-idle", options.http_idle_seconds,
               "For a request to arrive, and an answer to be taken")
      ->default_str(absl::StrCat(options.http_idle_seconds));
}

void define_slurm(CLI::App& app, Options& options) {
  executors::SlurmSettings& slurm = options.slurm;
  const auto check_flag = [](const std::string& text) {
    return text.starts_with("--") ? "" : "expected one long flag of sbatch, such as --account=fluids";
  };
  app.option_defaults()->group("Slurm");
  app.add_option("--executor", options.executor, "Where jobs run")
      ->transform(CLI::IsMember({"local", "slurm"}, CLI::ignore_case))
      ->capture_default_str();
  app.add_option("--slurm-partition", slurm.partition, "By default Slurm's own")->type_name("NAME");
  app.add_option("--slurm-option", slurm.options,
                 "A flag for sbatch, as in --slurm-option=--qos=low; may be repeated")
      ->allow_extra_args(false)
      ->check(check_flag)
      ->type_name("FLAG");
  add_duration(app, "--slurm-time", slurm.allocation_seconds,
               "The longest allocation; a longer job goes on in the next")
      ->default_str("4h");
  app.add_option("--slurm-worker", slurm.worker_program,
                 "pfem-worker on the nodes; by default as on this machine")
      ->type_name("PATH");
  add_duration(app, "--slurm-poll", slurm.poll_seconds, "Between two calls of squeue")
      ->default_str(absl::StrCat(slurm.poll_seconds));
  add_duration(app, "--slurm-timeout", slurm.command_seconds, "For one of Slurm's commands to answer")
      ->default_str(absl::StrCat(slurm.command_seconds));
}

// The budget is then what Slurm holds at once, and a node is taken to be like this machine.
void settle_slurm(const CLI::App& app, Options& options) {
  constexpr int kDefaultCores = 256;
  constexpr double kYear = 365 * 86'400;
  const executors::SlurmSettings& slurm = options.slurm;
  if (options.is_private) throw CLI::ValidationError("--private needs the local executor");
  if (slurm.allocation_seconds < 60 || slurm.allocation_seconds > kYear)
    throw CLI::ValidationError("--slurm-time", "must lie between a minute and a year");
  for (const auto& [flag, seconds] :
       {std::pair("--slurm-poll", slurm.poll_seconds), {"--slurm-timeout", slurm.command_seconds}}) {
    if (seconds < 0.05 || seconds > 3600)
      throw CLI::ValidationError(flag, "must lie between 0.05 s and an hour");
  }
  if (options.job_cores == 0) options.job_cores = available_cores();
  if (options.job_memory_bytes == 0) options.job_memory_bytes = available_memory_bytes();
  if (app.count("--cores") == 0) options.cores = kDefaultCores;
  if (app.count("--memory") == 0) {
    options.memory_bytes = std::min(options.job_memory_bytes, INT64_MAX / 2 / options.cores) * options.cores;
  }
}

void define_limits(CLI::App& app, Options& options) {
  const auto add_count = [&](const char* name, auto& count, const char* help) {
    app.add_option(name, count, help)
        ->check(CLI::Range(0, 1'000'000'000).description(""))
        ->capture_default_str();
  };
  app.option_defaults()->group("Limits (0 means none)");
  add_count("--job-cores", options.job_cores, "Threads of one job");
  add_duration(app, "--job-time", options.job_seconds, "Wall time of one job")->default_str("0");
  add_size(app, "--job-memory", options.job_memory_bytes, "Memory of one job; by default --memory");
  add_size(app, "--job-output", options.job_output_bytes, "Output of one job")
      ->default_str(bytes_text(options.job_output_bytes));
  add_count("--queue-length", options.queue_length, "Jobs that are queued or running");
  add_count("--owner-jobs", options.owner_jobs, "The same for one owner, unless `pfem quota` says otherwise");
  add_count("--owner-cores", options.owner_cores, "Cores of one owner, likewise");
  add_size(app, "--owner-storage", options.owner_bytes, "Stored files of one owner, likewise")
      ->default_str("0");
  add_count("--request-rate", options.calls_per_second, "Calls a second by one owner");
  add_count("--watches", options.open_watches, "Open watches of one owner");
  add_size(app, "--upload-size", options.upload_bytes, "One attached file")
      ->default_str(bytes_text(options.upload_bytes));
  add_size(app, "--owner-uploads", options.owner_upload_bytes, "One owner's uploads in a day")
      ->default_str(bytes_text(options.owner_upload_bytes));
  add_count("--http-connections", options.http_connections, "Open HTTP connections");
}

void define_commands(CLI::App& app, Options& options) {
  app.require_subcommand(0, 1);
  app.fallthrough();
  CLI::App* token =
      app.add_subcommand("create-token", "Make a token while the daemon is stopped, and print it");
  token->callback([&] { options.command = Options::Command::kCreateToken; });
  token->add_option("OWNER", options.token_owner, "Whose it is")->required();
  common::add_role(*token, options.token_role, "viewer, submitter or admin")->default_str("admin");
  CLI::App* backup = app.add_subcommand("backup", "Copy the state folder, also while the daemon runs");
  backup->callback([&] { options.command = Options::Command::kBackUp; });
  backup->add_option("DIR", options.backup_folder, "A new folder, which --state can then name")->required();
}

// Flags on the command line go before the file.
void apply_config(const std::string& path, CLI::App& app) {
  const auto entries = read_config(path);
  if (!entries.ok()) throw CLI::ValidationError(std::string(entries.status().message()));
  for (const ConfigEntry& entry : *entries) {
    CLI::Option* option = app.get_option_no_throw("--" + entry.key);
    if (option == nullptr || option->get_group() == "Options") {
      throw CLI::ValidationError(entry.place,
                                 "unknown key '" + entry.key + "'; the keys are the flags of `pfemd --help`");
    }
    if (option->count() > 0) continue;
    const bool is_path = option->get_type_name() == "DIR" || option->get_type_name() == "FILE";
    try {
      if (entry.values.size() > 1 && option->get_expected_max() == 1)
        throw CLI::ValidationError("'" + entry.key + "' needs one value");
      for (const std::string& value : entry.values)
        option->add_result(is_path ? (std::filesystem::path(path).parent_path() / value).string() : value);
      option->run_callback();
    } catch (const CLI::ParseError& error) {
      throw CLI::ValidationError(entry.place, error.what());
    }
  }
}

}  // namespace

std::variant<Options, int> read_command_line(int argc, char** argv) {
  Options options;
  std::string config;
  CLI::App app("The pfem daemon: queues cases, runs them, and serves their progress and results.", "pfemd");
  common::name_build(app);
  app.add_option("--config", config, "A YAML file whose keys are the flags below")->type_name("FILE");
  app.add_flag("--private", options.is_private,
               "Stop when standard input closes, and delete the state folder");
  define_commands(app, options);
  define_serving(app, options);
  define_web(app, options);
  define_slurm(app, options);
  define_limits(app, options);
  if (common::describe_usage(app, argc, argv)) return EXIT_SUCCESS;
  try {
    app.parse(argc, argv);
    if (!config.empty()) apply_config(config, app);
    if (options.state_folder.empty()) throw CLI::RequiredError("--state");
    if (options.executor == "slurm") settle_slurm(app, options);
    if (options.memory_bytes == 0) throw CLI::ValidationError("--memory", "must be more than 0");
    if (options.checkpoint_seconds == 0)
      throw CLI::ValidationError("--checkpoint-every", "must be more than 0");
    if (options.http_idle_seconds == 0 || options.http_idle_seconds > 86'400)
      throw CLI::ValidationError("--http-idle", "must be more than 0, and at most a day");
    if (options.http_address.empty() && (!options.http_url.empty() || !options.http_origins.empty()))
      throw CLI::ValidationError("--http-url and --http-origin need --http");
    if (options.tls_certificate.empty() != options.tls_key.empty())
      throw CLI::ValidationError("TLS needs both --tls-cert and --tls-key");
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? EXIT_SUCCESS : kBadUsage;
  }
  return options;
}

}  // namespace pfem::daemon
