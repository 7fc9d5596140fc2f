#include "client/cli/terminal.h"

#include <iostream>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/time/time.h"
#include "client/api/client.h"
#include "client/batch/table.h"
#include "solver/base/text.h"

namespace pfem::cli {
namespace {

// The line with a mark under the column. Only plain, short lines are shown, where columns are certain.
std::string excerpt(const v1::Diagnostic& diagnostic, const v1::CaseSource& source) {
  constexpr std::size_t kLongestLine = 160;
  const std::vector<absl::string_view> lines = absl::StrSplit(source.text(), '\n');
  if (diagnostic.line() < 1 || diagnostic.line() > std::ssize(lines)) return "";
  const absl::string_view line = absl::StripTrailingAsciiWhitespace(lines[diagnostic.line() - 1]);
  if (line.empty() || line.size() > kLongestLine || diagnostic.column() > std::ssize(line) ||
      !std::ranges::all_of(line, absl::ascii_isprint)) {
    return "";
  }
  return absl::StrFormat("%5d | %s\n      | %*s\n", diagnostic.line(), line, diagnostic.column(), "^");
}

std::string percent_done(const v1::Job& job) {
  if (!job.has_progress()) return "-";
  return absl::StrFormat("%.0f%%", std::floor(100 * job.progress().time() / job.progress().end_time()));
}

}  // namespace

ExitCode exit_code_for(const absl::Status& status) {
  switch (status.code()) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kAlreadyExists:
    case absl::StatusCode::kFailedPrecondition:
      return kBadUsage;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kDeadlineExceeded:
    case absl::StatusCode::kUnimplemented:
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
      return kUnreachable;
    case absl::StatusCode::kResourceExhausted:
      return client::is_from_server(status) ? kUnreachable : kJobFailed;
    default:
      return kJobFailed;
  }
}

ExitCode report_error(const absl::Status& status) {
  std::cerr << "pfem: " << status.message() << "\n";
  return exit_code_for(status);
}

void say_if_held(const v1::Job& job) {
  if (!job.held_because().empty())
    std::cerr << "Job " << short_id(job) << " waits, since " << job.held_because() << "\n";
}

void say_where_to_watch(const v1::Job& job) {
  if (!job.page_url().empty()) std::cerr << "Watch it at " << job.page_url() << "\n";
}

std::string short_id(const v1::Job& job) {
  return std::to_string(common::id_of(job));
}

std::string state_text(const v1::Job& job) {
  return absl::AsciiStrToLower(v1::Job::State_Name(job.state()));
}

std::string duration_text(double seconds) {
  if (seconds < 59.5) return absl::StrFormat("%.*f s", seconds < 10 ? 1 : 0, seconds);
  const auto whole = std::llround(std::min(seconds, 1e12));
  if (whole < 3600) return absl::StrFormat("%d min %02d s", whole / 60, whole % 60);
  return absl::StrFormat("%d h %02d min", whole / 3600, whole / 60 % 60);
}

std::string limits_text(const v1::Limits& limits) {
  return absl::StrCat(limits.wall_seconds() > 0 ? duration_text(limits.wall_seconds()) : "any time", ", ",
                      bytes_text(limits.memory_bytes()), " of memory, ",
                      limits.output_bytes() > 0 ? bytes_text(limits.output_bytes()) + " of" : "any",
                      " output");
}

std::string size_text(const v1::CaseSize& size) {
  return absl::StrFormat("%dD, %d nodes, %d elements, %sabout %d MB of memory", size.dimension(),
                         size.nodes(), size.elements(),
                         size.grains() > 0 ? absl::StrCat("up to ", size.grains(), " grains, ") : "",
                         size.memory_bytes() / 1'000'000);
}

std::string local_time_text(const google::protobuf::Timestamp& time) {
  return absl::FormatTime("%Y-%m-%d %H:%M:%S", absl::FromUnixSeconds(time.seconds()), absl::LocalTimeZone());
}

std::string diagnostics_text(const google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics,
                             const v1::CaseSource& source) {
  std::string text;
  for (const v1::Diagnostic& diagnostic : diagnostics) {
    absl::StrAppend(&text, common::format_diagnostic(diagnostic), "\n", excerpt(diagnostic, source),
                    "  hint: ", diagnostic.suggestion(), "\n");
  }
  return text;
}

std::string verdict_text(const v1::Verdict& verdict) {
  return verdict.description() + ": " +
         (verdict.has_actual() ? absl::StrFormat("found %.5g", verdict.actual()) : verdict.note());
}

std::string outcome_text(const v1::Outcome& outcome) {
  if (outcome.state() == v1::Job::FAILED) {
    return absl::StrCat(outcome.failure().cause() == v1::Failure::DIVERGED ? "Diverged " : "Failed ",
                        outcome.failure().message(), "\n");
  }
  if (outcome.state() == v1::Job::CANCELLED) {
    return absl::StrFormat("Cancelled at t = %g s, after %d steps\n", outcome.time(), outcome.steps());
  }
  std::string text =
      absl::StrFormat("Finished %d steps in %s, with Courant numbers up to %.1f\n", outcome.steps(),
                      duration_text(outcome.wall_seconds()), outcome.peak_courant());
  for (const v1::Verdict& verdict : outcome.expectations()) {
    absl::StrAppend(&text, verdict.passed() ? "  met     " : "  MISSED  ", verdict_text(verdict), "\n");
  }
  return text;
}

std::string status_text(const v1::Job& job) {
  std::string text;
  const auto line = [&](const char* label, const std::string& value) {
    if (!value.empty()) absl::StrAppendFormat(&text, "%-12s%s\n", label, value);
  };
  line("job", short_id(job));
  line("name", job.display_name());
  line("state", state_text(job) + (job.held_because().empty() ? "" : ", since " + job.held_because()));
  line("page", job.page_url());
  line("owner", job.owner());
  line("group", job.group());
  line("labels", absl::StrJoin(std::map<std::string, std::string>(job.labels().begin(), job.labels().end()),
                               ", ", absl::PairFormatter("=")));
  if (const auto parent = common::parse_job_name(job.parent_job()))
    line("resumes", absl::StrCat("job ", *parent));
  if (job.priority() != 0) line("priority", std::to_string(job.priority()));
  line("size", size_text(job.size()));
  line("threads", std::to_string(job.threads()));
  line("limits", limits_text(job.limits()));
  line("submitted", local_time_text(job.create_time()));
  if (job.has_start_time()) line("started", local_time_text(job.start_time()));
  if (job.has_end_time()) line("ended", local_time_text(job.end_time()));
  if (job.attempts() > 1) line("attempts", std::to_string(job.attempts()));
  if (job.has_checkpoint())
    line("checkpoint",
         absl::StrFormat("t = %g s, step %d", job.checkpoint().time(), job.checkpoint().step()));
  if (job.stored_bytes() > 0) line("stored", bytes_text(job.stored_bytes()));
  if (job.has_outcome()) return text + outcome_text(job.outcome());
  if (const v1::Progress& now = job.progress(); job.has_progress()) {
    line("progress", absl::StrFormat("%s: t = %g of %g s, step %d, Courant %.1f", percent_done(job),
                                     now.time(), now.end_time(), now.step(), now.courant()));
    if (now.has_remaining_seconds()) line("time left", duration_text(now.remaining_seconds()));
  }
  return text;
}

std::string list_text(const v1::ListJobsResponse& list) {
  batch::Table table = {{"ID", "STATE", "DONE", "EXPECT", "OWNER", "SUBMITTED", "NAME"}};
  for (const v1::Job& job : list.jobs()) {
    const bool judged = job.state() == v1::Job::SUCCEEDED && job.outcome().expectations_size() > 0;
    const char* verdict = job.outcome().passed() ? "met" : "missed";
    table.push_back({short_id(job), state_text(job), percent_done(job), judged ? verdict : "", job.owner(),
                     local_time_text(job.create_time()), job.display_name()});
  }
  return batch::aligned_text(table);
}

}  // namespace pfem::cli
