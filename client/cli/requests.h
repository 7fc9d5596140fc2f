// From flags to the API's messages.
#pragma once

#include <filesystem>

#include "client/api/client.h"
#include "client/batch/grid.h"
#include "client/cli/commands.h"

namespace pfem::cli {

// For the named server, or else the default address.
absl::StatusOr<std::unique_ptr<client::Client>> connect(const Options& options);

// Any argument as valid UTF-8, which protobuf insists on.
std::string as_text(const std::string& argument);

absl::StatusOr<batch::Overrides> overrides_of(const Options& options);
absl::Status add_labels(const Options& options, google::protobuf::Map<std::string, std::string>& labels);
v1::Limits limits_of(const Options& options);

// "-" is standard input.
absl::StatusOr<v1::CaseSource> read_source(const std::string& file, const batch::Overrides& overrides);
absl::StatusOr<v1::CreateJobRequest> request_for(const v1::CaseSource& source, const Options& options);

// Makes its folder, and checks that it can be written there.
absl::Status prepare_output_file(const std::filesystem::path& path);

// Takes "12" or "jobs/12".
absl::StatusOr<std::string> job_name_of(const std::string& id);

// Up to `limit` jobs, however many pages that takes. The token is set if there are more.
absl::StatusOr<v1::ListJobsResponse> list_all(const client::Client& client, v1::ListJobsRequest request,
                                              int limit);
// Oldest first. NOT_FOUND if there are none.
absl::StatusOr<std::vector<v1::Job>> jobs_in_group(const client::Client& client, const Options& options);

}  // namespace pfem::cli
