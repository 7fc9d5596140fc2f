#include "server/daemon/files_folder.h"

#include <fcntl.h>
#include <sys/file.h>

#include "absl/strings/str_cat.h"
#include "server/worker/job_folder.h"
#include "solver/base/files.h"
#include "solver/base/status.h"

namespace pfem::daemon {
namespace {

namespace fs = std::filesystem;

constexpr const char* kLink = "files";

absl::Status refusal(const fs::path& folder, const std::string& reason) {
  return absl::FailedPreconditionError("cannot keep the jobs' files in " + folder.string() + ": " + reason);
}

fs::path linked_from(const fs::path& state_folder) {
  std::error_code no_link;
  const fs::path target = fs::read_symlink(state_folder / kLink, no_link);
  return no_link ? state_folder : target;
}

bool holds_files(const fs::path& folder) {
  return std::ranges::any_of(
      std::array{worker::JobFolder::all_in(folder), worker::JobFolder::attachments_in(folder)},
      [](const fs::path& part) {
        std::error_code absent;
        return !fs::is_empty(part, absent) && !absent;
      });
}

absl::Status relink(const fs::path& state_folder, const fs::path& wanted) {
  const fs::path present = linked_from(state_folder), link = state_folder / kLink;
  if (present == wanted) return absl::OkStatus();
  std::error_code error;
  if (!fs::equivalent(present, wanted, error) && holds_files(present)) {
    return refusal(wanted, absl::StrCat("they are in ", present.string(),
                                        "; first move its folders jobs and attachments there"));
  }
  if (fs::create_directories(wanted, error)) fs::permissions(wanted, fs::perms::owner_all, error);
  if (error) return refusal(wanted, error.message());
  if (present != state_folder) fs::remove(link, error);
  if (!error && !fs::equivalent(wanted, state_folder, error))
    fs::create_directory_symlink(wanted, link, error);
  return error ? refusal(wanted, absl::StrCat("cannot make the link ", link.string(), ": ", error.message()))
               : sync_path(state_folder);
}

}  // namespace

absl::StatusOr<fs::path> find_files_folder(const fs::path& state_folder) {
  const fs::path folder = linked_from(state_folder);
  if (std::error_code absent; fs::is_directory(folder, absent)) return folder;
  return refusal(folder, "that folder is gone; mount it, or name its new place with --files");
}

absl::StatusOr<FilesFolder> claim_files_folder(const fs::path& state_folder, const fs::path& wanted) {
  if (!wanted.empty())
    PFEM_TRY(relink(state_folder, (fs::absolute(wanted) / "").lexically_normal().parent_path()));
  FilesFolder files;
  PFEM_ASSIGN(files.path, find_files_folder(state_folder));
  if (files.path == state_folder) return files;
  files.lock =
      common::Descriptor(open((files.path / "pfemd.lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (files.lock.get() >= 0 && flock(files.lock.get(), LOCK_EX | LOCK_NB) == 0) return files;
  return refusal(files.path, errno == EWOULDBLOCK
                                 ? "another pfemd is using it"
                                 : "cannot lock a file there: " + std::generic_category().message(errno));
}

}  // namespace pfem::daemon
