#pragma once

#include <atomic>
#include <filesystem>
#include <functional>

#include "absl/status/statusor.h"
#include "pfem/v1/job_service.pb.h"
#include "solver/case/case_files.h"

namespace pfem::rpc {

// Has a worker set a case up and stop before its first step. That runs outside the queue, so it is kept
// small, short and few. Thread-safe.
class Previewer {
 public:
  // Removes what an earlier daemon's previews left.
  Previewer(const std::filesystem::path& files_folder, const cases::Premises& premises);

  absl::StatusOr<v1::PreviewCaseResponse> preview(const v1::CaseSource& source,
                                                  const std::function<bool()>& is_cancelled);

 private:
  absl::Status set_up(const v1::CaseSource& source, const std::function<bool()>& is_cancelled,
                      v1::PreviewCaseResponse& response);

  const std::filesystem::path folder_;
  const cases::Premises& premises_;
  std::atomic<int> under_way_ = 0;
  std::atomic<std::int64_t> last_id_ = 0;
};

}  // namespace pfem::rpc
