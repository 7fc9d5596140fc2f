#pragma once

#include "client/cli/session.h"

namespace pfem::cli {

// --group, or else --request-id, or else a new name that starts with the stem.
std::string group_name(const Options& options, const std::string& stem);

// Runs the jobs of a sweep or a regression run in a session, and returns for each request the job that has
// ended, or why there is none. Where a quota has no room, it waits for one of its own jobs. Fails only if the
// server cannot be reached or used.
absl::StatusOr<std::vector<absl::StatusOr<v1::Job>>> run_group(
    Session& session, const std::vector<v1::CreateJobRequest>& requests);

// The request for one member of a group.
absl::StatusOr<v1::CreateJobRequest> member_request(const v1::CaseSource& source, const Options& options,
                                                    const std::string& group, std::size_t index);

}  // namespace pfem::cli
