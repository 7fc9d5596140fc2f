#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "common/api.h"

namespace pfem::scheduler {

using common::JobId;

struct Budget {
  int cores = 0;
  std::int64_t memory_bytes = 0;
};

// Says which queued job is next. The turn goes to the owner who holds the fewest cores, or else has used the
// fewest lately, and priorities order that owner's jobs; so no priority takes from anyone else. Two kinds of
// job go before all that: one that has been overtaken kMostOvertakes times, and then one that was
// interrupted. Times are in seconds.
class FairQueue {
 public:
  static constexpr int kMostOvertakes = 20;

  struct Entry {
    JobId id = 0;
    std::string owner;
    int priority = 0;
    bool interrupted = false;
    Budget needs;
  };

  // A quota of zero cores is no limit.
  explicit FairQueue(int default_core_quota) : default_core_quota_(default_core_quota) {}
  void set_core_quota(const std::string& owner, int cores);

  void add(const Entry& entry);
  // It need not be there.
  void remove(const std::string& owner, JobId id);
  int size() const { return size_; }

  // With its cores cut to its owner's quota. Owners who are at their quota are passed over.
  std::optional<Entry> next(double now);
  // Takes out what next() gave, and charges its owner until release().
  void start(const Entry& entry, double now);
  void release(const std::string& owner, int cores, double now);

 private:
  struct Owner {
    std::map<JobId, Entry> jobs;
    std::set<std::tuple<bool, int, JobId>> by_rank;
    int overtakes = 0;  // of its oldest job, since that became the oldest
    int core_quota = 0;
    int cores = 0;          // in use
    double recent_use = 0;  // a moving mean of that
    double updated = 0;

    void update_use(double now);
    std::optional<Entry> candidate() const;
  };

  Owner& owner_named(const std::string& name);

  const int default_core_quota_;
  std::map<std::string, Owner> owners_;
  int size_ = 0;
};

}  // namespace pfem::scheduler
