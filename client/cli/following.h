#pragma once

#include "client/api/client.h"
#include "client/cli/terminal.h"

namespace pfem::cli {

// Shows the job's progress and warnings after an event, and returns it once it has ended.
absl::StatusOr<v1::Job> follow_with_progress(const client::Client& client, const v1::Job& job,
                                             std::int64_t after_event);

// Prints an ended job, and returns its exit code.
ExitCode print_ending(const v1::Job& job, bool json);

}  // namespace pfem::cli
