#pragma once

#include "absl/status/statusor.h"
#include "client/batch/table.h"
#include "pfem/v1/job.pb.h"

namespace pfem::batch {

enum class Detail {
  kBrief,  // for a terminal: the expected quantities, or else the first monitors, to five digits
  kFull,   // both, with numbers that read back exactly
};

// Whether it is "passed", "missed" an expectation, or else its state.
std::string result_text(const v1::Job& job);

// A row for each job: the labels in which the jobs differ, how it ended, and what it found. If `columns`
// names monitors, their last values are all that it finds.
Table results_table(const std::vector<v1::Job>& jobs, const std::vector<std::string>& columns, Detail detail);

// INVALID_ARGUMENT for a column that is not among the known ones.
absl::Status check_columns(const std::vector<std::string>& columns, const std::vector<std::string>& known);

}  // namespace pfem::batch
