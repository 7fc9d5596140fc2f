#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace pfem::test {

// Stands between SQLite and its files for as long as it lives. It fails writes on demand, and knows which
// ones have not been synced. For one thread.
class FaultyDisk {
 public:
  FaultyDisk();
  ~FaultyDisk();

  // Asked before each write, sync, truncation and deletion: SQLITE_OK, or the error to give.
  std::function<int()> fault = [] { return 0; };

  // Call with the database closed. Of the changes that were not synced, only those remain that `keeps` says.
  void cut_power(const std::function<bool()>& keeps);

  struct File {
    struct Change {
      std::size_t offset = 0;
      std::string bytes;  // none for a truncation
    };
    void settle(const std::function<bool()>& keeps);

    std::string synced;
    std::vector<Change> pending;
  };
  std::map<std::string, File> files;
};

}  // namespace pfem::test
