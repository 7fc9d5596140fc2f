#include "client/cli/requests.h"

#include <unistd.h>

#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "client/cli/examples.h"
#include "client/cli/progress_bar.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::cli {
namespace {

// A little past the server's limit, so that the server names it.
constexpr std::uint64_t kMostBytesRead = (1 << 20) + 1;
constexpr std::size_t kLongestText = 100'000;
// In s. A server that has never answered is more likely absent than restarting.
constexpr double kFirstPatience = 2;
constexpr double kPatience = 600;

absl::StatusOr<std::pair<std::string, std::string>> split_pair(const std::string& argument,
                                                               const char* usage) {
  const std::string text = as_text(argument);
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) return absl::InvalidArgumentError(usage + (", not " + text));
  return std::pair(text.substr(0, equals), text.substr(equals + 1));
}

}  // namespace

absl::StatusOr<std::unique_ptr<client::Client>> connect(const Options& options) {
  client::ClientOptions settings{
      .address = options.server.empty() ? common::kDefaultAddress : options.server,
      .token = std::string(absl::StripAsciiWhitespace(decode(options.token).value_or("?"))),
      .first_patience = options.patience.value_or(kFirstPatience),
      .patience = options.patience.value_or(kPatience),
      .on_trouble = [](const std::string& text) { ProgressBar::interject("pfem: " + text); }};
  if (!options.ca_file.empty()) {
    const absl::StatusOr<std::string> bytes = read_file(options.ca_file);
    if (!bytes.ok()) return absl::InvalidArgumentError(bytes.status().message());
    settings.certificates = decode(*bytes).value_or("");
    if (!absl::StrContains(settings.certificates, "-----BEGIN CERTIFICATE-----")) {
      return absl::InvalidArgumentError(options.ca_file + " holds no PEM certificate");
    }
  } else if (!settings.token.empty() && !settings.address.starts_with(common::kTlsScheme) &&
             !common::is_local_address(settings.address)) {
    std::cerr << "pfem: warning: the token crosses the network in clear; for TLS, name the server "
                 "tls://HOST:PORT\n";
  }
  return std::make_unique<client::Client>(std::move(settings));
}

std::string as_text(const std::string& argument) {
  return printable(argument, kLongestText);
}

absl::StatusOr<batch::Overrides> overrides_of(const Options& options) {
  batch::Overrides overrides;
  for (const std::string& given : options.overrides) {
    PFEM_ASSIGN(const auto change, split_pair(given, "--set needs KEY=VALUE, such as time.end=2"));
    overrides.emplace_back().set_key(change.first);
    overrides.back().set_value(change.second);
  }
  return overrides;
}

absl::Status add_labels(const Options& options, google::protobuf::Map<std::string, std::string>& labels) {
  for (const std::string& given : options.labels) {
    PFEM_ASSIGN(const auto label, split_pair(given, "--label needs KEY=VALUE, such as branch=main"));
    if (!labels.insert({label.first, label.second}).second)
      return absl::InvalidArgumentError("--label names " + label.first + " twice");
  }
  return absl::OkStatus();
}

v1::Limits limits_of(const Options& options) {
  v1::Limits limits;
  limits.set_wall_seconds(options.time_limit);
  limits.set_memory_bytes(options.memory_limit);
  limits.set_output_bytes(options.output_limit);
  return limits;
}

absl::StatusOr<v1::CaseSource> read_source(const std::string& file, const batch::Overrides& overrides) {
  const auto text = read_file(file == "-" ? "/dev/stdin" : file, 0, kMostBytesRead);
  if (!text.ok()) {
    const bool is_example = std::ranges::count(examples(), file, &Example::name) > 0;
    const std::string hint =
        absl::StrFormat("; to save the example, type: pfem example %1$s > %1$s.yaml", file);
    return absl::InvalidArgumentError(std::string(text.status().message()) + (is_example ? hint : ""));
  }
  v1::CaseSource source;
  source.set_text(*text);
  source.set_file_name(file == "-" ? "stdin" : as_text(file));
  source.mutable_overrides()->Add(overrides.begin(), overrides.end());
  return source;
}

absl::StatusOr<v1::CreateJobRequest> request_for(const v1::CaseSource& source, const Options& options) {
  v1::CreateJobRequest request;
  request.set_request_id(as_text(options.request_id));
  v1::Job& job = *request.mutable_job();
  *job.mutable_source() = source;
  job.set_threads(options.threads);
  job.set_priority(options.priority.value_or(0));
  *job.mutable_limits() = limits_of(options);
  job.set_group(as_text(options.group));
  PFEM_TRY(add_labels(options, *job.mutable_labels()));
  return request;
}

absl::Status prepare_output_file(const std::filesystem::path& path) {
  const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
  absl::Status status = make_folder(folder);
  if (status.ok() && access(folder.c_str(), W_OK | X_OK) != 0) status = file_error("write", path);
  std::error_code absent;
  const std::filesystem::file_status existing = std::filesystem::status(path, absent);
  if (std::filesystem::exists(existing) && !std::filesystem::is_regular_file(existing)) {
    status = absl::InvalidArgumentError("cannot write " + path.string() + ": it is not a plain file");
  }
  return status.ok() ? status : absl::InvalidArgumentError(status.message());
}

absl::StatusOr<std::string> job_name_of(const std::string& id) {
  if (common::parse_job_name(id)) return id;
  if (const auto number = common::parse_job_id(id)) return common::job_name(*number);
  return absl::InvalidArgumentError("'" + id + "' is not a job id; `pfem list` shows them");
}

absl::StatusOr<v1::ListJobsResponse> list_all(const client::Client& client, v1::ListJobsRequest request,
                                              int limit) {
  v1::ListJobsResponse all;
  do {
    request.set_page_size(limit - all.jobs_size());
    PFEM_ASSIGN(const v1::ListJobsResponse page, client.list(request));
    all.mutable_jobs()->MergeFrom(page.jobs());
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty() && all.jobs_size() < limit);
  all.set_next_page_token(request.page_token());
  return all;
}

absl::StatusOr<std::vector<v1::Job>> jobs_in_group(const client::Client& client, const Options& options) {
  // An empty filter would match every job.
  if (options.group.empty()) return absl::InvalidArgumentError("the group's name is empty");
  v1::ListJobsRequest request;
  request.mutable_filter()->set_group(as_text(options.group));
  request.mutable_filter()->set_owner(as_text(options.owner));
  PFEM_ASSIGN(const v1::ListJobsResponse all, list_all(client, request, std::numeric_limits<int>::max()));
  if (all.jobs().empty())
    return absl::NotFoundError("there is no job in the group " + as_text(options.group));
  if (std::ranges::count(all.jobs(), all.jobs(0).owner(), &v1::Job::owner) < all.jobs_size()) {
    return absl::FailedPreconditionError("several owners have a group " + as_text(options.group) +
                                         "; choose one with --owner");
  }
  return std::vector(all.jobs().rbegin(), all.jobs().rend());
}

}  // namespace pfem::cli
