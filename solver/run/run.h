#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "solver/base/stage_clock.h"
#include "solver/problem/simulation.h"

namespace pfem::run {

// The state after a step, or at time zero.
struct Moment {
  double time = 0;
  int step = 0;
  double step_size = 0;
  double courant = 0;
  std::vector<double> monitors;
};

// Hears of each thing once it is in the results folder.
class Observer {
 public:
  virtual ~Observer() = default;
  virtual void on_moment(const Moment& moment) = 0;
  virtual void on_snapshot(int index) = 0;
  virtual void on_log(const std::string& line) = 0;
  // Asked before every step.
  virtual bool should_stop() = 0;
};

struct RunResult {
  // OK at the end time. CANCELLED on request; INVALID_ARGUMENT for a fault in the case; OUT_OF_RANGE if it
  // diverged; anything else if memory or a file failed. The message says when, where and why.
  absl::Status status;
  double peak_courant = 0;
  std::vector<problem::LedgerEntry> ledger;  // by material; empty if it never started
};

// Meshes and solves the problem, and writes its monitors and snapshots into the folder as it goes.
RunResult run_problem(const problem::Problem& problem, const std::filesystem::path& folder,
                      Observer& observer, StageClock& clock);

}  // namespace pfem::run
