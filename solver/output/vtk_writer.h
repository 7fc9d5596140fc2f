#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "solver/problem/simulation.h"

namespace pfem::output {

// Writes a results folder's snapshots as compressed VTK files, and keeps its ParaView collection up to date.
class VtkWriter {
 public:
  // The grid is compressed once, for all snapshots.
  VtkWriter(std::filesystem::path folder, const problem::Grid& grid);

  absl::Status write(double time, int step, const std::vector<problem::Field>& fields);

  int count() const { return count_; }

 private:
  std::filesystem::path folder_;
  std::size_t nodes_, cells_;
  std::string grid_tags_, grid_data_;
  std::string collection_;
  int count_ = 0;
};

}  // namespace pfem::output
