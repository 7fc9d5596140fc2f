#include "solver/output/recorder.h"

#include <numeric>

#include "solver/base/status.h"
#include "solver/output/checksum.h"
#include "solver/output/history.h"
#include "solver/output/results_folder.h"

namespace pfem::output {

namespace fs = std::filesystem;

absl::Status Recorder::start(const std::vector<std::string>& columns) {
  PFEM_TRY(make_folder(folder_ / kFieldsFolder));
  const std::string header = csv_header(columns);
  return note_monitor_text(replace_file(folder_ / kMonitorsFile, {header}), header);
}

absl::Status Recorder::add_row(double time, const std::vector<double>& values) {
  const std::string row = csv_row(time, values);
  return note_monitor_text(append_to_file(folder_ / kMonitorsFile, row), row);
}

absl::Status Recorder::note_monitor_text(const absl::Status& written, const std::string& text) {
  if (!written.ok()) {
    // A full disk may have taken half a row.
    std::error_code nothing_more_to_do;
    fs::resize_file(folder_ / kMonitorsFile, monitor_bytes_, nothing_more_to_do);
    return written;
  }
  monitor_bytes_ += text.size();
  monitor_checksum_ = extend_checksum(monitor_checksum_, text);
  return written;
}

absl::Status Recorder::add_snapshot(double time, int step, const problem::Simulation& simulation) {
  const std::string file = snapshot_file(snapshot_count());
  bool moves = false;
  if (!writer_) {
    const problem::Grid grid = simulation.grid();
    moves = grid.domain.has_value();
    writer_.emplace(grid);
  }
  PFEM_ASSIGN(const std::uint64_t size, writer_->write(folder_ / file, time, step, simulation.fields()));
  if (moves) writer_.reset();
  snapshot_times_.push_back(time);
  snapshot_bytes_.push_back(size);
  total_snapshot_bytes_ += size;
  collection_.add(time, file);
  return collection_.write(folder_ / kCollectionFile);
}

absl::Status Recorder::sync() {
  for (; synced_snapshots_ < snapshot_count(); ++synced_snapshots_) {
    PFEM_TRY(sync_path(folder_ / snapshot_file(synced_snapshots_)));
  }
  for (const char* name : {kMonitorsFile, kFieldsFolder, "."}) PFEM_TRY(sync_path(folder_ / name));
  return absl::OkStatus();
}

void Recorder::exchange_state(Archive& archive) {
  archive.value("monitor_bytes", monitor_bytes_);
  archive.value("monitor_checksum", monitor_checksum_);
  archive.list("snapshot_times", snapshot_times_);
  snapshot_bytes_.resize(snapshot_times_.size());
  archive.fixed("snapshot_bytes", snapshot_bytes_);
}

absl::Status Recorder::check_output(const fs::path& source) const {
  const auto lost = [](const std::string& file) {
    return absl::DataLossError(file + " is not as it was then");
  };
  if (checksum_of_file(source / kMonitorsFile, monitor_bytes_) != monitor_checksum_) {
    return lost(kMonitorsFile);
  }
  for (int index = 0; index < snapshot_count(); ++index) {
    std::error_code gives_no_size;
    if (fs::file_size(source / snapshot_file(index), gives_no_size) != snapshot_bytes_[index]) {
      return lost(snapshot_file(index));
    }
  }
  return absl::OkStatus();
}

// Snapshots are only ever replaced, never changed in place, so two runs can share one.
absl::Status Recorder::adopt_output(const fs::path& source) const {
  PFEM_TRY(make_folder(folder_ / kFieldsFolder));
  for (int index = 0; index < snapshot_count(); ++index) {
    const std::string file = snapshot_file(index);
    std::error_code error;
    fs::remove(folder_ / file, error);
    fs::create_hard_link(source / file, folder_ / file, error);
    if (error) PFEM_TRY(copy_whole_file(source / file, folder_ / file));
  }
  return copy_whole_file(source / kMonitorsFile, folder_ / kMonitorsFile);
}

// Later snapshots stay: clients may know of them, and the run will write the same ones again.
absl::Status Recorder::resume(const fs::path& source) {
  PFEM_TRY(check_output(source));
  if (source != folder_) PFEM_TRY(adopt_output(source));
  std::error_code error;
  fs::resize_file(folder_ / kMonitorsFile, monitor_bytes_, error);
  if (error) return file_error("write", folder_ / kMonitorsFile, error.value());
  total_snapshot_bytes_ = std::accumulate(snapshot_bytes_.begin(), snapshot_bytes_.end(), std::uint64_t{0});
  for (int index = 0; index < snapshot_count(); ++index) {
    collection_.add(snapshot_times_[index], snapshot_file(index));
  }
  return collection_.write(folder_ / kCollectionFile);
}

}  // namespace pfem::output
