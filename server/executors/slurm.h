// Slurm's commands. Any of them may fail or hang and still have taken effect.
#pragma once

#include <filesystem>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace pfem::executors {

struct SlurmSettings {
  std::string partition;
  std::vector<std::string> options;  // more flags for sbatch
  std::string worker_program;        // as the nodes see it
  double allocation_seconds = 4 * 3600;
  double poll_seconds = 5;
  double command_seconds = 60;
};

struct BatchJob {
  std::string name;
  int cores = 1;
  std::int64_t memory_bytes = 0;
  double seconds = 0;  // that it may need; zero if unknown
  std::filesystem::path folder, script;
  std::vector<std::string> arguments;
};

struct Listing {
  std::string id, state, reason, name;

  bool has_ended() const;
};

class Slurm {
 public:
  // Finds the commands on the PATH. It does not call them, since a daemon must start while Slurm is down.
  static absl::StatusOr<Slurm> find(SlurmSettings settings);

  const SlurmSettings& settings() const { return settings_; }

  // Gives the id. FAILED_PRECONDITION if no node can hold the job; any other error may pass.
  absl::StatusOr<std::string> submit(const BatchJob& job, const std::stop_token& stop) const;
  // This user's jobs. Those that have ended are listed for only a few minutes.
  absl::StatusOr<std::vector<Listing>> list(const std::stop_token& stop) const;
  absl::Status cancel(const std::vector<std::string>& ids, const std::stop_token& stop) const;

 private:
  absl::StatusOr<std::string> call(const std::filesystem::path& program, std::vector<std::string> arguments,
                                   const std::stop_token& stop) const;

  SlurmSettings settings_;
  std::filesystem::path sbatch_, squeue_, scancel_;
};

// Lines of other forms, such as warnings, are skipped.
std::vector<Listing> parse_listings(const std::string& output);

}  // namespace pfem::executors
