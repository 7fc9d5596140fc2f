#include "server/rpc/job_files.h"

#include <map>

#include "server/worker/job_folder.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/case/diagnostics.h"
#include "solver/output/results_folder.h"

namespace pfem::rpc {
namespace {

namespace fs = std::filesystem;

template <class Read>
absl::StatusOr<v1::Chunk> make_chunk(std::int64_t offset, std::uint64_t size, const Read& read) {
  if (offset < 0 || static_cast<std::uint64_t>(offset) > size) {
    return absl::OutOfRangeError(absl::StrFormat("the offset %d is outside 0 to %d", offset, size));
  }
  v1::Chunk chunk;
  PFEM_ASSIGN(*chunk.mutable_data(),
              read(offset, std::min<std::uint64_t>(common::kChunkBytes, size - offset)));
  chunk.set_offset(offset);
  chunk.set_total_size(static_cast<std::int64_t>(size));
  return chunk;
}

}  // namespace

JobFiles::JobFiles(const fs::path& files_folder, common::JobId job)
    : folder_(worker::JobFolder::of(files_folder, job).results()) {}

v1::ListFilesResponse JobFiles::list(const std::string& after, int count) const {
  // A running job renames files at any moment, so one that vanishes is skipped.
  std::map<std::string, fs::path> paths;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder_, error), end; entry != end; entry.increment(error)) {
    const std::string path = entry->path().lexically_relative(folder_);
    if (path > after && common::is_result_path(path) && entry->is_regular_file(error)) {
      paths.emplace(path, entry->path());
    }
  }
  v1::ListFilesResponse page;
  for (const auto& [path, full] : paths) {
    if (page.files_size() == count) {
      page.set_next_page_token(page.files(count - 1).path());
      break;
    }
    const std::uintmax_t size = fs::file_size(full, error);
    if (error) continue;
    v1::ListFilesResponse::File& file = *page.add_files();
    file.set_path(path);
    file.set_size(static_cast<std::int64_t>(size));
  }
  return page;
}

absl::StatusOr<v1::Chunk> JobFiles::read(const std::string& path, std::int64_t offset) const {
  if (!common::is_result_path(path)) {
    return absl::InvalidArgumentError(cases::quote(path) + " is not the path of a result file");
  }
  std::error_code error;
  const std::uintmax_t size = fs::file_size(folder_ / path, error);
  if (error) return absl::NotFoundError("the job has no file " + cases::quote(path));
  return make_chunk(offset, size, [&](std::uint64_t from, std::uint64_t limit) {
    return read_file(folder_ / path, from, limit);
  });
}

absl::StatusOr<output::VtkReader> JobFiles::snapshot(int index) const {
  auto file = output::VtkReader::open(folder_ / output::snapshot_file(index));
  if (absl::IsNotFound(file.status())) {
    return absl::NotFoundError(absl::StrFormat("the job has no snapshot %d", index));
  }
  return file;
}

absl::StatusOr<v1::Chunk> read_array(const output::VtkReader& snapshot, const std::string& name,
                                     std::int64_t offset) {
  const output::VtkReader::Array* array = snapshot.find(name);
  if (array == nullptr) return absl::NotFoundError("the snapshot has no array " + cases::quote(name));
  return make_chunk(offset, array->bytes, [&](std::uint64_t from, std::uint64_t limit) {
    return snapshot.read(*array, from, limit);
  });
}

}  // namespace pfem::rpc
