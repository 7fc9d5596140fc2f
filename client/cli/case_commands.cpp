// The commands that take a case.

#include <iostream>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/api/attaching.h"
#include "client/api/download.h"
#include "client/cli/examples.h"
#include "client/cli/following.h"
#include "client/cli/reports.pb.h"
#include "client/cli/session.h"
#include "solver/base/status.h"
#include "solver/output/results_folder.h"

namespace pfem::cli {
namespace {

absl::StatusOr<v1::CaseSource> source_of(const Options& options) {
  PFEM_ASSIGN(const batch::Overrides overrides, overrides_of(options));
  return read_source(options.case_file, overrides);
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
absl::StatusOr<std::optional<v1::Job>> receive(const client::Client& client, absl::StatusOr<v1::Job> created,
                                               const v1::CaseSource& source, const Options& options) {
  if (absl::IsInvalidArgument(created.status())) {
    PFEM_ASSIGN(const v1::CheckCaseResponse checked, check(client, source, options.json));
    if (!checked.valid()) return std::nullopt;
  }
  PFEM_ASSIGN(v1::Job job, std::move(created));
  std::cerr << diagnostics_text(job.warnings(), source);
  say_where_to_watch(job);
  if (job.threads() < options.threads) {
    std::cerr << "The server limits it to --threads " << job.threads() << "\n";
  }
  return job;
}

std::string first_sentence(std::string_view example) {
  const std::string_view comment = example.substr(2, example.find('\n') - 2);
  const std::size_t stop = comment.find(". ");
  return std::string(stop == std::string_view::npos ? comment : comment.substr(0, stop + 1));
}

}  // namespace

Result run_case(const Options& options) {
  PFEM_ASSIGN(const v1::CaseSource source, source_of(options));
  const std::filesystem::path out =
      options.out.empty() ? std::filesystem::path(source.file_name()).stem().string() + "-results"
                          : options.out;
  PFEM_TRY(client::check_results_folder(out));
  PFEM_ASSIGN(v1::CreateJobRequest request, request_for(source, options));
  PFEM_ASSIGN(const auto session, Session::open(options));
  PFEM_TRY(client::Attacher(session->client()).attach_files(*request.mutable_job()->mutable_source()));
  PFEM_ASSIGN(const std::optional<v1::Job> queued,
              receive(session->client(), session->start(request), request.job().source(), options));
  if (!queued) return kBadUsage;

  PFEM_ASSIGN(v1::Job job, session->client().get(queued->name()));
  std::cerr << job.display_name() << (options.server.empty() ? "" : ", job " + short_id(job)) << ": "
            << size_text(job.size()) << "\n";
  PFEM_ASSIGN(job, follow_with_progress(session->client(), job, queued->last_event()));
  const ExitCode code = print_ending(job, options.json);
  PFEM_ASSIGN(const int files, client::download(session->client(), job.name(), out));
  if (files > 0) {
    std::cerr << "Results are in " << out.string() << "; open " << (out / output::kReportFile).string()
              << "\n";
  }
  return code;
}

Result check_case(const Options& options) {
  PFEM_ASSIGN(v1::CaseSource source, source_of(options));
  PFEM_ASSIGN(const auto session, Session::open(options));
  PFEM_TRY(client::Attacher(session->client()).attach_files(source));
  PFEM_ASSIGN(const v1::CheckCaseResponse checked, check(session->client(), source, options.json));
  if (!checked.valid()) return kBadUsage;
  std::cout << (options.json ? common::to_json(checked)
                             : checked.display_name() + " is valid: " + size_text(checked.size()) + "\n");
  return kSuccess;
}

Result submit_case(const Options& options) {
  PFEM_ASSIGN(const v1::CaseSource source, source_of(options));
  PFEM_ASSIGN(v1::CreateJobRequest request, request_for(source, options));
  PFEM_ASSIGN(const auto client, connect(options));
  PFEM_TRY(client::Attacher(*client).attach_files(*request.mutable_job()->mutable_source()));
  PFEM_ASSIGN(const std::optional<v1::Job> job,
              receive(*client, client->create(request), request.job().source(), options));
  if (!job) return kBadUsage;
  std::cout << (options.json ? common::to_json(*job) : short_id(*job) + "\n");
  return kSuccess;
}

Result show_example(const Options& options) {
  ExampleList list;
  std::string text;
  std::vector<std::string> names;
  for (const auto& [name, content] : examples()) {
    names.emplace_back(name);
    if (!options.example.empty() && options.example != name && options.example != names.back() + ".yaml") {
      continue;
    }
    ExampleList::Entry& entry = *list.add_examples();
    entry.set_name(names.back());
    entry.set_description(first_sentence(content));
    entry.set_text(std::string(content));
    text += options.example.empty() ? absl::StrFormat("%-19s %s\n", names.back(), first_sentence(content))
                                    : std::string(content);
  }
  if (text.empty()) {
    return absl::NotFoundError("there is no example " + options.example +
                               "; choose one of: " + absl::StrJoin(names, ", "));
  }
  if (options.json)
    text = options.example.empty() ? common::to_json(list) : common::to_json(list.examples(0));
  std::cout << text;
  return kSuccess;
}

}  // namespace pfem::cli
