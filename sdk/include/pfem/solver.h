// pfem::solver, for programs that run a case in their own process, without a daemon.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "pfem/v1/case.pb.h"
#include "pfem/v1/job.pb.h"

namespace pfem::sdk {

// The state at time zero, or after a step.
struct Step {
  int number = 0;
  double time = 0;                         // s
  std::map<std::string, double> monitors;  // by NAME.COLUMN
};

struct SolveOptions {
  std::filesystem::path results;  // a new or empty folder
  int threads = 1;                // The results are the same for any number.
  // Returning false cancels the run.
  std::function<bool(const Step&)> on_step;
  std::function<void(const std::string&)> on_log;
};

// Runs a case, and writes the results that `pfem run` does. The files that it names are read from this
// machine, starting at the folder of `source.file_name`. A bad case is INVALID_ARGUMENT, with a line for each
// fault; a run that fails is an outcome. Make one call at a time.
absl::StatusOr<v1::Outcome> solve(const v1::CaseSource& source, const SolveOptions& options);

}  // namespace pfem::sdk
