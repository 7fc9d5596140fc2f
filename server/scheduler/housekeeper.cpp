#include "server/scheduler/housekeeper.h"

#include "absl/strings/str_cat.h"
#include "server/log/log.h"
#include "server/worker/job_folder.h"
#include "solver/base/files.h"

namespace pfem::scheduler {

using common::JobId;

absl::Status Housekeeper::skip_used_ids() {
  JobId last = 0;
  std::error_code absent;
  for (const auto& entry :
       std::filesystem::directory_iterator(worker::JobFolder::all_in(files_folder_), absent)) {
    last = std::max(last, common::parse_job_id(entry.path().filename()).value_or(0));
  }
  return jobs_.skip_ids_to(last);
}

absl::Status Housekeeper::remove(JobId id) {
  PFEM_TRY(jobs_.remove(id));
  if (const absl::Status status = remove_files(id); !status.ok()) {
    log::warning(absl::StrCat("its files will be removed later: ", status.message()), id);
  }
  return absl::OkStatus();
}

absl::Status Housekeeper::remove_files(JobId id) {
  const std::filesystem::path folder = worker::JobFolder::of(files_folder_, id).root;
  std::error_code error;
  std::filesystem::remove_all(folder, error);
  return error ? file_error("remove", folder, error.value()) : jobs_.forget(id);
}

absl::Status Housekeeper::sweep(std::int64_t ended_before, const std::stop_token& stop) {
  constexpr int kMostPerSweep = 10'000;
  absl::Status first_fault;
  PFEM_ASSIGN(const std::vector<JobId> leftovers, jobs_.leftovers());
  for (const JobId id : leftovers) first_fault.Update(remove_files(id));
  PFEM_ASSIGN(const std::vector<JobId> expired, jobs_.ended_before(ended_before, kMostPerSweep));
  for (const JobId id : expired) {
    if (stop.stop_requested()) break;
    const absl::Status status = remove(id);
    if (status.ok()) log::info("deleted, since it is past the time for which jobs are kept", id);
    // It may have been deleted or resumed meanwhile.
    if (!absl::IsNotFound(status) && !absl::IsFailedPrecondition(status)) first_fault.Update(status);
  }
  return first_fault;
}

}  // namespace pfem::scheduler
