#include "server/scheduler/fair_queue.h"

#include <cmath>

namespace pfem::scheduler {
namespace {

// Past use of cores fades by 1/e in this time.
constexpr double kMemorySeconds = 3600;

std::tuple<bool, int, JobId> rank_of(const FairQueue::Entry& entry) {
  return {!entry.interrupted, -entry.priority, entry.id};
}

}  // namespace

void FairQueue::Owner::update_use(double now) {
  recent_use = std::lerp(cores, recent_use, std::exp((updated - now) / kMemorySeconds));
  updated = now;
}

std::optional<FairQueue::Entry> FairQueue::Owner::candidate() const {
  if (jobs.empty()) return std::nullopt;
  Entry entry =
      overtakes >= kMostOvertakes ? jobs.begin()->second : jobs.at(std::get<JobId>(*by_rank.begin()));
  if (core_quota == 0) return entry;
  entry.needs.cores = std::min(entry.needs.cores, core_quota);
  return cores + entry.needs.cores <= core_quota ? std::optional(entry) : std::nullopt;
}

FairQueue::Owner& FairQueue::owner_named(const std::string& name) {
  const auto [place, is_new] = owners_.try_emplace(name);
  if (is_new) place->second.core_quota = default_core_quota_;
  return place->second;
}

void FairQueue::set_core_quota(const std::string& owner, int cores) {
  owner_named(owner).core_quota = cores;
}

void FairQueue::add(const Entry& entry) {
  Owner& owner = owner_named(entry.owner);
  if (!owner.jobs.emplace(entry.id, entry).second) return;
  owner.by_rank.insert(rank_of(entry));
  ++size_;
}

void FairQueue::remove(const std::string& owner, JobId id) {
  Owner& holder = owner_named(owner);
  const auto found = holder.jobs.find(id);
  if (found == holder.jobs.end()) return;
  if (found == holder.jobs.begin()) holder.overtakes = 0;
  holder.by_rank.erase(rank_of(found->second));
  holder.jobs.erase(found);
  --size_;
}

std::optional<FairQueue::Entry> FairQueue::next(double now) {
  std::optional<Entry> best;
  std::tuple<JobId, bool, int, double, JobId> best_claim;
  for (auto& [name, owner] : owners_) {
    std::optional<Entry> entry = owner.candidate();
    if (!entry) continue;
    owner.update_use(now);
    const JobId overdue = owner.overtakes >= kMostOvertakes ? entry->id : std::numeric_limits<JobId>::max();
    const std::tuple claim(overdue, !entry->interrupted, owner.cores, owner.recent_use, entry->id);
    if (best && best_claim < claim) continue;
    best = std::move(entry);
    best_claim = claim;
  }
  return best;
}

void FairQueue::start(const Entry& entry, double now) {
  for (auto& [name, other] : owners_) {
    if (other.candidate() && other.jobs.begin()->first < entry.id) ++other.overtakes;
  }
  remove(entry.owner, entry.id);
  release(entry.owner, -entry.needs.cores, now);
}

void FairQueue::release(const std::string& owner, int cores, double now) {
  Owner& holder = owner_named(owner);
  holder.update_use(now);
  holder.cores -= cores;
}

}  // namespace pfem::scheduler
