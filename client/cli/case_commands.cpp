// The commands that take a case.
#include <google/protobuf/struct.pb.h>
#include <unistd.h>

#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/api/download.h"
#include "client/cli/commands.h"
#include "client/cli/examples.h"
#include "client/cli/following.h"
#include "client/cli/interrupts.h"
#include "client/cli/private_daemon.h"
#include "common/api.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/output/results_folder.h"

namespace pfem::cli {
namespace {

// A little past the server's limit, so that the server names it.
constexpr std::uint64_t kMostBytesRead = (1 << 20) + 1;
constexpr std::size_t kLongestText = 100'000;

bool reads_input(const Options& options) {
  return options.case_file == "-";
}

absl::StatusOr<v1::CaseSource> read_source(const Options& options) {
  const auto text = read_file(reads_input(options) ? "/dev/stdin" : options.case_file, 0, kMostBytesRead);
  if (!text.ok()) {
    const bool is_example = std::ranges::count(examples(), options.case_file, &Example::name) > 0;
    const std::string hint =
        absl::StrFormat("; to save the example, type: pfem example %1$s > %1$s.yaml", options.case_file);
    return absl::InvalidArgumentError(std::string(text.status().message()) + (is_example ? hint : ""));
  }
  v1::CaseSource source;
  source.set_text(*text);
  source.set_file_name(reads_input(options) ? "stdin" : printable(options.case_file, kLongestText));
  for (const std::string& given : options.overrides) {
    const std::string change = printable(given, kLongestText);
    const std::size_t equals = change.find('=');
    if (equals == std::string::npos) {
      return absl::InvalidArgumentError("--set needs KEY=VALUE, such as time.end=2, not " + change);
    }
    v1::CaseSource::Override& entry = *source.add_overrides();
    entry.set_key(change.substr(0, equals));
    entry.set_value(change.substr(equals + 1));
  }
  return source;
}

// Prints the diagnostics. With --json, a refused case is also given as data.
absl::StatusOr<v1::CheckCaseResponse> check(const client::Client& client, const v1::CaseSource& source,
                                            bool json) {
  PFEM_ASSIGN(v1::CheckCaseResponse response, client.check(source));
  std::cerr << diagnostics_text(response.diagnostics(), source);
  if (json && !response.valid()) std::cout << common::to_json(response);
  return response;
}

// Prints the warnings. A refused case is no job, and has its faults printed in full.
absl::StatusOr<std::optional<v1::Job>> submit(const client::Client& client, const v1::CaseSource& source,
                                              const Options& options) {
  v1::CreateJobRequest request;
  *request.mutable_job()->mutable_source() = source;
  request.mutable_job()->set_threads(options.threads);
  absl::StatusOr<v1::Job> created = client.create(request);
  if (absl::IsInvalidArgument(created.status())) {
    PFEM_ASSIGN(const v1::CheckCaseResponse checked, check(client, source, options.json));
    if (!checked.valid()) return std::nullopt;
  }
  PFEM_ASSIGN(v1::Job job, std::move(created));
  std::cerr << diagnostics_text(job.warnings(), source);
  if (job.threads() < options.threads) {
    std::cerr << "The server limits it to --threads " << job.threads() << "\n";
  }
  return job;
}

// The named server, or else a private one. The first interrupt cancels the job that is being followed, so
// that its output is kept. Any other ends the command at once; either way no process is left.
class Session {
 public:
  static absl::StatusOr<std::unique_ptr<Session>> open(const Options& options) {
    Interrupts::hold();
    std::unique_ptr<PrivateDaemon> daemon;
    if (options.server.empty()) {
      PFEM_ASSIGN(daemon, PrivateDaemon::start(options.threads));
    }
    const std::string address = daemon != nullptr ? daemon->address() : options.server;
    return std::make_unique<Session>(std::move(daemon), address);
  }

  Session(std::unique_ptr<PrivateDaemon> daemon, const std::string& address)
      : daemon_(std::move(daemon)), client_(address), interrupts_([this](int count) { interrupt(count); }) {}

  const client::Client& client() const { return client_; }

  absl::StatusOr<std::optional<v1::Job>> start(const v1::CaseSource& source, const Options& options) {
    const std::lock_guard lock(mutex_);
    PFEM_ASSIGN(std::optional<v1::Job> job, submit(client_, source, options));
    if (job) job_ = job->name();
    return job;
  }

 private:
  void interrupt(int count) {
    const std::lock_guard lock(mutex_);
    if (count == 1 && !job_.empty() && client_.cancel(job_).ok()) {
      std::cerr << "\nStopping, and keeping the output so far. Interrupt again to quit at once.\n";
      return;
    }
    if (daemon_ != nullptr) daemon_->stop();
    _exit(kJobFailed);
  }

  std::unique_ptr<PrivateDaemon> daemon_;
  client::Client client_;
  std::mutex mutex_;
  std::string job_;
  Interrupts interrupts_;
};

std::string first_sentence(std::string_view example) {
  const std::string_view comment = example.substr(2, example.find('\n') - 2);
  const std::size_t stop = comment.find(". ");
  return std::string(stop == std::string_view::npos ? comment : comment.substr(0, stop + 1));
}

}  // namespace

Result run_case(const Options& options) {
  PFEM_ASSIGN(const v1::CaseSource source, read_source(options));
  const std::filesystem::path out =
      options.out.empty() ? std::filesystem::path(source.file_name()).stem().string() + "-results"
                          : options.out;
  PFEM_TRY(client::check_results_folder(out));
  PFEM_ASSIGN(const auto session, Session::open(options));
  PFEM_ASSIGN(const std::optional<v1::Job> queued, session->start(source, options));
  if (!queued) return kBadUsage;

  v1::Job job = *queued;
  std::cerr << job.display_name() << (options.server.empty() ? "" : ", job " + short_id(job)) << ": "
            << size_text(job.size()) << "\n";
  PFEM_ASSIGN(job, follow_with_progress(session->client(), job));
  const ExitCode code = print_ending(job, options.json);
  PFEM_ASSIGN(const int files, client::download(session->client(), job.name(), out));
  if (files > 0) {
    std::cerr << "Results are in " << out.string() << "; open " << (out / output::kReportFile).string()
              << "\n";
  }
  return code;
}

Result check_case(const Options& options) {
  PFEM_ASSIGN(const v1::CaseSource source, read_source(options));
  PFEM_ASSIGN(const auto session, Session::open(options));
  PFEM_ASSIGN(const v1::CheckCaseResponse checked, check(session->client(), source, options.json));
  if (!checked.valid()) return kBadUsage;
  std::cout << (options.json ? common::to_json(checked)
                             : checked.display_name() + " is valid: " + size_text(checked.size()) + "\n");
  return kSuccess;
}

Result submit_case(const Options& options) {
  PFEM_ASSIGN(const v1::CaseSource source, read_source(options));
  PFEM_ASSIGN(const std::optional<v1::Job> job, submit(client::Client(options.address()), source, options));
  if (!job) return kBadUsage;
  std::cout << (options.json ? common::to_json(*job) : short_id(*job) + "\n");
  return kSuccess;
}

Result show_example(const Options& options) {
  google::protobuf::ListValue list;
  std::string text;
  std::vector<std::string> names;
  for (const auto& [name, content] : examples()) {
    names.emplace_back(name);
    if (!options.example.empty() && options.example != name && options.example != names.back() + ".yaml") {
      continue;
    }
    auto& fields = *list.add_values()->mutable_struct_value()->mutable_fields();
    fields["name"].set_string_value(names.back());
    fields["description"].set_string_value(first_sentence(content));
    fields["text"].set_string_value(std::string(content));
    text += options.example.empty() ? absl::StrFormat("%-20s%s\n", names.back(), first_sentence(content))
                                    : std::string(content);
  }
  if (text.empty()) {
    return absl::NotFoundError("there is no example " + options.example +
                               "; choose one of: " + absl::StrJoin(names, ", "));
  }
  if (options.json) text = options.example.empty() ? common::to_json(list) : common::to_json(list.values(0));
  std::cout << text;
  return kSuccess;
}

}  // namespace pfem::cli
