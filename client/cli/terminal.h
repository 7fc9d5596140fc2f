// Words for people. Data goes to standard output, and everything else to standard error.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "pfem/v1/job_service.pb.h"

namespace pfem::cli {

enum ExitCode { kSuccess = 0, kJobFailed = 1, kBadUsage = 2, kUnreachable = 3 };

// Prints the error, and returns the exit code for it.
ExitCode report_error(const absl::Status& status);

// "12" for jobs/12.
std::string short_id(const v1::Job& job);
std::string state_text(const v1::Job& job);
std::string duration_text(double seconds);
std::string size_text(const v1::CaseSize& size);
std::string local_time_text(const google::protobuf::Timestamp& time);

// Each with its line of the case, where the source has it.
std::string diagnostics_text(const google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics,
                             const v1::CaseSource& source);

// How a job ended, and its verdicts.
std::string outcome_text(const v1::Outcome& outcome);
std::string status_text(const v1::Job& job);
std::string list_text(const v1::ListJobsResponse& list);

}  // namespace pfem::cli
