#pragma once

#include <filesystem>
#include <optional>

#include "solver/base/archive.h"
#include "solver/base/files.h"
#include "solver/output/vtk_writer.h"

namespace pfem::output {

// Writes a run's monitors and snapshots into its results folder. Its state is how far it has come, so a run
// that resumes from a checkpoint writes on from there.
class Recorder {
 public:
  explicit Recorder(std::filesystem::path folder) : folder_(std::move(folder)) {}

  // Call one of these two first. `source` is the results folder that the loaded state describes: this one,
  // or that of the run that is being continued. DATA_LOSS if it has lost any of that output.
  absl::Status start(const std::vector<std::string>& columns);
  absl::Status resume(const std::filesystem::path& source);

  absl::Status add_row(double time, const std::vector<double>& values);
  absl::Status add_snapshot(double time, int step, const problem::Simulation& simulation);

  // Makes all that was written survive a power cut.
  absl::Status sync();

  int snapshot_count() const { return count_of(snapshot_times_); }
  std::uint64_t bytes() const { return monitor_bytes_ + total_snapshot_bytes_; }

  void exchange_state(Archive& archive);

 private:
  absl::Status check_output(const std::filesystem::path& source) const;
  absl::Status adopt_output(const std::filesystem::path& source) const;
  absl::Status note_monitor_text(const absl::Status& written, const std::string& text);

  const std::filesystem::path folder_;
  std::optional<VtkWriter> writer_;  // of a grid that stays the same
  std::uint64_t monitor_bytes_ = 0;
  std::uint32_t monitor_checksum_ = 0;
  std::vector<double> snapshot_times_;
  std::vector<std::uint64_t> snapshot_bytes_;
  std::uint64_t total_snapshot_bytes_ = 0;
  VtkCollection collection_;
  int synced_snapshots_ = 0;
};

}  // namespace pfem::output
