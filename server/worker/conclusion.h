#pragma once

#include <filesystem>

#include "pfem/v1/job.pb.h"
#include "solver/base/stage_clock.h"
#include "solver/run/run.h"

namespace pfem::worker {

v1::Outcome outcome_of(const run::RunResult& result, const problem::Problem& problem);

// Judges the expectations, and writes report.html and summary.json. It works from the files in the results
// folder alone, so it also serves a run whose worker died. A file that cannot be written fails the outcome.
void conclude(const problem::Problem& problem, const std::filesystem::path& results, StageClock& clock,
              v1::Outcome& outcome);

}  // namespace pfem::worker
