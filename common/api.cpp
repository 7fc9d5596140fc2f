#include "common/api.h"

#include <arpa/inet.h>
#include <google/protobuf/util/json_util.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "solver/base/text.h"

namespace pfem::common {

std::string job_name(JobId id) {
  return absl::StrCat("jobs/", id);
}

std::optional<JobId> parse_job_name(const std::string& name) {
  JobId id = 0;
  if (!absl::SimpleAtoi(name.substr(name.find('/') + 1), &id) || id <= 0 || job_name(id) != name) {
    return std::nullopt;
  }
  return id;
}

std::optional<JobId> parse_job_id(const std::string& text) {
  return parse_job_name("jobs/" + text);
}

JobId id_of(const v1::Job& job) {
  return parse_job_name(job.name()).value_or(0);
}

std::string role_text(v1::Role role) {
  return absl::AsciiStrToLower(v1::Role_Name(role));
}

v1::Outcome failed_outcome(v1::Failure::Cause cause, const std::string& message) {
  v1::Outcome outcome;
  outcome.set_state(v1::Job::FAILED);
  outcome.mutable_failure()->set_cause(cause);
  outcome.mutable_failure()->set_message(message);
  return outcome;
}

v1::Event state_event(v1::Job::State state) {
  v1::Event event;
  event.mutable_state_change()->set_state(state);
  return event;
}

v1::Event outcome_event(const v1::Outcome& outcome) {
  v1::Event event = state_event(outcome.state());
  *event.mutable_state_change()->mutable_outcome() = outcome;
  return event;
}

v1::Event log_event(const std::string& text) {
  v1::Event event;
  event.mutable_log()->set_text(text);
  return event;
}

bool is_result_path(const std::string& path) {
  const std::string framed = "/" + path + "/";
  return printable(path, path.size()) == path && !absl::StrContains(path, '\\') &&
         !absl::StrContains(framed, "/.") && !absl::StrContains(framed, "//");
}

bool is_local_address(const std::string& address) {
  return address.starts_with("unix:") || is_loopback_host(address.substr(0, address.rfind(':')));
}

bool is_loopback_host(const std::string& host) {
  if (host == "localhost" || host == "[::1]") return true;
  in_addr parsed{};
  return inet_pton(AF_INET, host.c_str(), &parsed) == 1 && ntohl(parsed.s_addr) >> 24 == IN_LOOPBACKNET;
}

std::string format_diagnostic(const v1::Diagnostic& diagnostic) {
  std::string text = diagnostic.file().empty() ? "case" : diagnostic.file();
  if (diagnostic.line() > 0) absl::StrAppend(&text, ":", diagnostic.line(), ":", diagnostic.column());
  text += diagnostic.severity() == v1::Diagnostic::WARNING ? ": warning: " : ": error: ";
  if (!diagnostic.key().empty()) text += diagnostic.key() + ": ";
  return text + diagnostic.message();
}

std::string to_json(const google::protobuf::Message& message, bool indented) {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = indented;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  const auto status = google::protobuf::util::MessageToJsonString(message, &json, options);
  if (!status.ok()) throw std::runtime_error("cannot write JSON: " + status.ToString());
  return indented ? json : json + "\n";
}

}  // namespace pfem::common
