// Words for people. Data goes to standard output, and everything else to standard error.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "pfem/v1/admin_service.pb.h"
#include "pfem/v1/job_service.pb.h"

namespace pfem::cli {

enum ExitCode { kSuccess = 0, kJobFailed = 1, kBadUsage = 2, kUnreachable = 3 };

ExitCode exit_code_for(const absl::Status& status);
// Prints the error, and returns the exit code for it.
ExitCode report_error(const absl::Status& status);
// Tells why a job waits, if that is more than busy cores.
void say_if_held(const v1::Job& job);
// Gives its page, if the server has a dashboard.
void say_where_to_watch(const v1::Job& job);

// "12" for jobs/12.
std::string short_id(const v1::Job& job);
std::string state_text(const v1::Job& job);
std::string duration_text(double seconds);
std::string limits_text(const v1::Limits& limits);
std::string size_text(const v1::CaseSize& size);
std::string local_time_text(const google::protobuf::Timestamp& time);

// Each with its line of the case, where the source has it.
std::string diagnostics_text(const google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics,
                             const v1::CaseSource& source);

std::string verdict_text(const v1::Verdict& verdict);
// How a job ended, and its verdicts.
std::string outcome_text(const v1::Outcome& outcome);
std::string status_text(const v1::Job& job);
std::string list_text(const v1::ListJobsResponse& list);

}  // namespace pfem::cli
