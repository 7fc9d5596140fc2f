#include "solver/run/checkpoints.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace pfem::run {

namespace fs = std::filesystem;

fs::path checkpoint_path(const fs::path& folder, int step) {
  return folder / absl::StrFormat("%010d.checkpoint", step);
}

std::vector<fs::path> list_checkpoints(const fs::path& folder) {
  std::vector<fs::path> paths;
  std::error_code absent;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, absent)) {
    if (entry.path().extension() == ".checkpoint") paths.push_back(entry.path());
  }
  std::ranges::sort(paths, std::greater());
  return paths;
}

// Later ones are those that could not be used, and anything else was cut short by a crash.
void prune_checkpoints(const fs::path& folder, int step) {
  const fs::path newest = checkpoint_path(folder, step);
  const std::vector<fs::path> paths = list_checkpoints(folder);
  const auto before = std::ranges::find_if(paths, [&](const fs::path& path) { return path < newest; });
  std::error_code left_for_next_time;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, left_for_next_time)) {
    if (entry.path() == newest || (before != paths.end() && entry.path() == *before)) continue;
    fs::remove(entry.path(), left_for_next_time);
  }
}

}  // namespace pfem::run
