#pragma once

#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "solver/base/files.h"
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

enum class Order {
  kGoOn,
  kCheckpoint,  // and go on
  kSuspend,     // after a checkpoint, for a later run to take up
  kCancel,      // and leave a snapshot of where it got
};

// Hears of each thing once it is on disk.
class Observer {
 public:
  virtual ~Observer() = default;
  // The results folder holds the rows up to this moment, which has no monitors, and this many snapshots.
  virtual void on_resume(const Moment&, int /*snapshots*/) {}
  virtual void on_moment(const Moment&) {}
  virtual void on_snapshot(int /*index*/) {}
  virtual void on_checkpoint(const Moment&) {}
  virtual void on_log(const std::string& /*line*/) {}
  // Asked before every step.
  virtual Order next_order() { return Order::kGoOn; }
};

struct Folders {
  std::filesystem::path results, checkpoints;
};

struct RunOptions {
  Folders folders;
  // Another run of this case, to go on from while this one has no checkpoint of its own. It is only read.
  std::optional<Folders> parent;
  // Whether a run that ends or is cancelled leaves a checkpoint.
  bool checkpoint_at_end = false;
  Durability durability = Durability::kProcessCrash;
  std::uint64_t most_output_bytes = std::numeric_limits<std::uint64_t>::max();
};

struct RunResult {
  // OK at the end time. CANCELLED or, if suspended, ABORTED on request; INVALID_ARGUMENT for a fault in the
  // case; OUT_OF_RANGE if it diverged; FAILED_PRECONDITION at a limit; anything else if memory or a file
  // failed. The message says when, where and why.
  absl::Status status;
  double peak_courant = 0;
  std::int64_t grain_substeps = 0;
  std::vector<problem::LedgerEntry> ledger;    // by material; empty if it never started
  std::vector<problem::GrainMeasures> grains;  // by kind, likewise
  double resumed_from = 0;                     // s
};

// Meshes and solves the problem, and writes its monitors and snapshots as it goes. It starts from the newest
// sound checkpoint if there is one, and then ends bit for bit as an unbroken run.
RunResult run_problem(const problem::Problem& problem, const RunOptions& options, Observer& observer,
                      StageClock& clock);

}  // namespace pfem::run
