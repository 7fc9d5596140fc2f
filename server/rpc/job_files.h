#pragma once

#include <filesystem>

#include "common/api.h"
#include "pfem/v1/job_service.pb.h"
#include "solver/output/vtk_reader.h"

namespace pfem::rpc {

// Serves a job's results folder, and nothing outside it.
class JobFiles {
 public:
  JobFiles(const std::filesystem::path& files_folder, common::JobId job);

  // The files whose paths sort after `after`.
  v1::ListFilesResponse list(const std::string& after, int count) const;
  absl::StatusOr<v1::Chunk> read(const std::string& path, std::int64_t offset) const;
  absl::StatusOr<output::VtkReader> snapshot(int index) const;

 private:
  std::filesystem::path folder_;
};

absl::StatusOr<v1::Chunk> read_array(const output::VtkReader& snapshot, const std::string& name,
                                     std::int64_t offset);

}  // namespace pfem::rpc
