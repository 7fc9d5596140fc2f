#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "solver/problem/simulation.h"

namespace pfem::output {

// Writes snapshots as compressed VTK files.
class VtkWriter {
 public:
  // The grid is compressed once, for all snapshots that it serves.
  explicit VtkWriter(const problem::Grid& grid);

  // Returns the size of the file.
  absl::StatusOr<std::uint64_t> write(const std::filesystem::path& path, double time, int step,
                                      const std::vector<problem::Field>& fields) const;

 private:
  std::string piece_, grid_tags_, grid_data_;
};

// The list of snapshots that ParaView opens as one animation.
class VtkCollection {
 public:
  void add(double time, const std::string& file);
  absl::Status write(const std::filesystem::path& path) const;

 private:
  std::string entries_;
};

}  // namespace pfem::output
