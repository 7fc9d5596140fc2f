#include "client/batch/case_files.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "solver/base/status.h"
#include "solver/output/results_folder.h"

namespace pfem::batch {
namespace {

namespace fs = std::filesystem;

absl::StatusOr<std::set<fs::path>> cases_below(const fs::path& folder) {
  std::set<fs::path> found;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error), end; entry != end; entry.increment(error)) {
    const fs::path& path = entry->path();
    const std::string ending = absl::AsciiStrToLower(path.extension().string());
    std::error_code not_a_folder;
    if (path.filename().string().starts_with('.') ||
        (fs::exists(path / output::kCaseFile, not_a_folder) &&
         fs::exists(path / output::kMonitorsFile, not_a_folder))) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory(not_a_folder) &&
               (ending == ".yaml" || ending == ".yml" || ending == ".json")) {
      found.insert(path);
    }
  }
  if (error)
    return absl::InvalidArgumentError("cannot read all of " + folder.string() + ": " + error.message());
  if (found.empty())
    return absl::InvalidArgumentError(folder.string() + " holds no .yaml, .yml or .json file");
  return found;
}

}  // namespace

absl::StatusOr<std::vector<fs::path>> find_cases(const std::vector<std::string>& paths) {
  std::vector<fs::path> cases;
  std::set<fs::path> seen;
  for (const fs::path given : paths) {
    std::error_code error;
    if (!fs::exists(given, error))
      return absl::InvalidArgumentError("there is no file or folder " + given.string());
    PFEM_ASSIGN(const auto found, fs::is_directory(given, error) ? cases_below(given) : std::set{given});
    for (const fs::path& path : found) {
      if (seen.insert(fs::absolute(path).lexically_normal()).second) cases.push_back(path.lexically_normal());
    }
  }
  return cases;
}

}  // namespace pfem::batch
