#include "client/api/download.h"

#include <unistd.h>

#include <future>
#include <set>
#include <sstream>

#include "common/api.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/output/results_folder.h"

namespace pfem::client {
namespace {

namespace fs = std::filesystem;

// Hides the round trips.
constexpr int kFilesAtOnce = 3;

absl::StatusOr<std::set<std::string>> list_paths(const Client& client, const std::string& job) {
  std::set<std::string> paths;
  v1::ListFilesRequest request;
  request.set_parent(job);
  request.set_page_size(std::numeric_limits<int>::max());
  do {
    PFEM_ASSIGN(const v1::ListFilesResponse page, client.list_files(request));
    for (const auto& file : page.files()) {
      if (!common::is_result_path(file.path())) {
        return absl::InternalError("the server listed a file outside the results");
      }
      paths.insert(file.path());
    }
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return paths;
}

absl::Status stream_file(const Client& client, const std::string& job, const std::string& path,
                         std::ostream& file) {
  v1::ReadFileRequest request;
  request.set_job(job);
  request.set_path(path);
  while (file) {
    PFEM_ASSIGN(const v1::Chunk chunk, client.read_file(request));
    file << chunk.data();
    request.set_offset(request.offset() + std::ssize(chunk.data()));
    if (chunk.data().empty() || request.offset() >= chunk.total_size()) break;
  }
  return absl::OkStatus();
}

absl::Status copy_file(const Client& client, const std::string& job, const std::string& path,
                       const fs::path& target) {
  PFEM_TRY(make_folder(target.parent_path()));
  return replace_file_by(target, [&](std::ostream& file) { return stream_file(client, job, path, file); });
}

// An earlier run may have left more snapshots, or the summary of a job that this one must not be taken for.
void remove_stale(const fs::path& folder, const std::set<std::string>& fresh) {
  std::error_code ignored;
  for (const char* name : output::kTopFiles) {
    if (!fresh.contains(name)) fs::remove(folder / name, ignored);
  }
  for (int index = 0; fs::exists(folder / output::snapshot_file(index), ignored); ++index) {
    if (!fresh.contains(output::snapshot_file(index))) {
      fs::remove(folder / output::snapshot_file(index), ignored);
    }
  }
}

}  // namespace

absl::StatusOr<std::string> fetch_file(const Client& client, const std::string& job,
                                       const std::string& path) {
  std::ostringstream content;
  PFEM_TRY(stream_file(client, job, path, content));
  return std::move(content).str();
}

absl::Status check_results_folder(const fs::path& folder) {
  const auto refuse = [&](const std::string& reason) {
    return absl::FailedPreconditionError("cannot put the results in " + folder.string() + ": " + reason +
                                         "; choose another folder with --out");
  };
  std::error_code error;
  fs::path existing = fs::absolute(folder, error);
  while (existing.has_relative_path() && !fs::exists(existing, error)) existing = existing.parent_path();
  if (!fs::is_directory(existing, error)) return refuse(existing.string() + " is not a folder");
  if (access(existing.c_str(), W_OK | X_OK) != 0) return refuse(std::generic_category().message(errno));

  const auto holds = [&](const char* name) { return fs::exists(folder / name, error); };
  if (holds(output::kCaseFile) && (holds(output::kMonitorsFile) || holds(output::kSummaryFile))) {
    return absl::OkStatus();
  }
  const auto* foreign = std::ranges::find_if(output::kTopFiles, holds);
  return foreign == output::kTopFiles.end() ? absl::OkStatus()
                                            : refuse(std::string("that would overwrite your ") + *foreign);
}

absl::StatusOr<int> download(const Client& client, const std::string& job, const fs::path& folder) {
  PFEM_ASSIGN(const std::set<std::string> paths, list_paths(client, job));
  if (paths.empty()) return 0;
  // The case and the monitors mark a results folder. They go first, so that a download cut short can be
  // repeated.
  std::vector<std::string> others;
  for (const std::string& path : paths) {
    if (path == output::kCaseFile || path == output::kMonitorsFile) {
      PFEM_TRY(copy_file(client, job, path, folder / path));
    } else {
      others.push_back(path);
    }
  }
  std::atomic<std::size_t> next = 0;
  const auto copy_some = [&]() -> absl::Status {
    for (std::size_t i = next++; i < others.size(); i = next++) {
      PFEM_TRY(copy_file(client, job, others[i], folder / others[i]));
    }
    return absl::OkStatus();
  };
  std::array<std::future<absl::Status>, kFilesAtOnce> copies;
  for (auto& copy : copies) copy = std::async(std::launch::async, copy_some);
  for (auto& copy : copies) PFEM_TRY(copy.get());
  remove_stale(folder, paths);
  return static_cast<int>(paths.size());
}

}  // namespace pfem::client
