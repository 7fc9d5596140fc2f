#pragma once

#include "absl/status/status.h"
#include "pfem/v1/job.pb.h"

namespace pfem::store {

// Numbers an event, and makes its effect on the job. FAILED_PRECONDITION if the job's state does not allow
// it.
absl::Status apply_event(v1::Event& event, v1::Job& job);

}  // namespace pfem::store
