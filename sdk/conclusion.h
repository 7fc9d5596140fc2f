#pragma once

#include <filesystem>

#include "pfem/v1/job.pb.h"
#include "solver/base/stage_clock.h"
#include "solver/run/run.h"

namespace pfem::sdk {

// A suspended run has the state QUEUED.
v1::Outcome outcome_of(const run::RunResult& result, const problem::Problem& problem);

void record_costs(const StageClock& clock, v1::Outcome& outcome);

// Turns an outcome into a failure if its files could not be written.
void fail_unless_written(const absl::Status& written, v1::Outcome& outcome);

// Judges the expectations, and writes report.html and summary.json. It works from the files in the results
// folder alone, so it also serves a run whose worker died. A file that cannot be written fails the outcome.
void conclude(const problem::Problem& problem, const std::filesystem::path& results, StageClock& clock,
              v1::Outcome& outcome);

}  // namespace pfem::sdk
