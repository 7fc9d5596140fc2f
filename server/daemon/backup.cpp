#include "server/daemon/backup.h"

#include "server/daemon/files_folder.h"
#include "server/store/schema.h"
#include "server/worker/job_folder.h"
#include "solver/base/files.h"
#include "solver/base/status.h"

namespace pfem::daemon {
namespace {

namespace fs = std::filesystem;
using store::Database;

// Files that go meanwhile were replaced by newer ones, or belong to a job that was deleted.
absl::Status copy_folder(const fs::path& source, const fs::path& target) {
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(source, error)) {
    const fs::path name = entry.path().filename();
    if (name.string().starts_with('.')) continue;
    PFEM_TRY(make_folder(target));
    std::error_code gone;
    absl::Status status = entry.is_directory(gone) ? copy_folder(entry.path(), target / name)
                                                   : copy_whole_file(entry.path(), target / name);
    if (!status.ok() && !absl::IsNotFound(status)) return status;
  }
  return error && error != std::errc::no_such_file_or_directory ? file_error("read", source, error.value())
                                                                : absl::OkStatus();
}

// The database first, then checkpoints, then results: each counts only on what is copied after it.
absl::StatusOr<int> copy_state(const fs::path& source, const fs::path& target) {
  PFEM_ASSIGN(const fs::path files, find_files_folder(source));
  const std::string copy_path = target / store::kDatabaseFile;
  PFEM_ASSIGN(Database live, Database::open(source / store::kDatabaseFile, Database::Access::kRead));
  PFEM_TRY(live.run("VACUUM INTO CAST(? AS TEXT)", {copy_path}));

  std::vector<common::JobId> ids;
  PFEM_ASSIGN(Database copy, Database::open(copy_path, Database::Access::kRead));
  PFEM_TRY(copy.run("SELECT id FROM jobs", {}, [&](const Database::Row& row) {
    ids.push_back(row.integer(0));
    return true;
  }));
  PFEM_TRY(copy_folder(worker::JobFolder::attachments_in(files), worker::JobFolder::attachments_in(target)));
  for (const common::JobId id : ids) {
    const auto from = worker::JobFolder::of(files, id);
    const auto to = worker::JobFolder::of(target, id);
    PFEM_TRY(copy_folder(from.checkpoints(), to.checkpoints()));
    PFEM_TRY(copy_folder(from.results(), to.results()));
  }
  PFEM_TRY(sync_tree(target));
  return static_cast<int>(ids.size());
}

}  // namespace

absl::StatusOr<int> back_up(const fs::path& state_folder, const fs::path& target) {
  if (!fs::exists(state_folder / store::kDatabaseFile)) {
    return absl::InvalidArgumentError(state_folder.string() + " is not a state folder: it has no " +
                                      store::kDatabaseFile);
  }
  if (fs::exists(target) && !(fs::is_directory(target) && fs::is_empty(target))) {
    return absl::InvalidArgumentError(target.string() + " exists already; a backup needs a new folder");
  }
  const fs::path whole = fs::weakly_canonical(fs::absolute(target) / "").parent_path();
  PFEM_TRY(make_folder(whole.parent_path()));
  std::string partial = whole.string() + ".partial-XXXXXX";
  if (mkdtemp(partial.data()) == nullptr) return file_error("create", whole);

  absl::StatusOr<int> jobs = copy_state(state_folder, partial);
  if (jobs.ok() && std::rename(partial.c_str(), whole.c_str()) != 0) jobs = file_error("create", whole);
  std::error_code already_gone;
  fs::remove_all(partial, already_gone);
  if (jobs.ok()) PFEM_TRY(sync_path(whole.parent_path()));
  return jobs;
}

}  // namespace pfem::daemon
