#include "server/executors/slurm_tracker.h"

#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/log/log.h"

namespace pfem::executors {
namespace {

// The pause after a failed submit doubles up to this many polls.
constexpr int kLongestPause = 16;
constexpr std::chrono::seconds kTimeToEnd(60);

}  // namespace

SlurmTracker::Clock::duration SlurmTracker::polls(double count) const {
  return std::chrono::duration_cast<Clock::duration>(
      std::chrono::duration<double>(count * slurm_.settings().poll_seconds));
}

void SlurmTracker::start() {
  thread_ = std::jthread([this](const std::stop_token& stop) { work(stop); });
}

void SlurmTracker::add(BatchJob job, bool may_be_submitted) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[job.name];
  entry = {
      .job = std::move(job), .phase = may_be_submitted ? Phase::kDoubtful : Phase::kUnsent, .rank = ++adds_};
  changed_.notify_one();
}

void SlurmTracker::mark_begun(const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (const auto found = entries_.find(name); found != entries_.end()) {
    found->second.has_begun = true;
    found->second.phase = Phase::kSubmitted;
  }
}

void SlurmTracker::drop(const std::string& name, bool has_finished) {
  const std::lock_guard lock(mutex_);
  entries_.erase(name);
  if (has_finished) spared_until_[name] = Clock::now() + kTimeToEnd;
  may_have_strays_ = true;
}

std::optional<SlurmTracker::Fate> SlurmTracker::fate(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(name);
  return found == entries_.end() ? std::nullopt : found->second.fate;
}

std::string SlurmTracker::held_because(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(name);
  if (found == entries_.end()) return "";
  const Entry& entry = found->second;
  if (entry.phase != Phase::kSubmitted) {
    const std::string& trouble = entry.trouble.empty() ? list_trouble_ : entry.trouble;
    return trouble.empty() ? "" : "Slurm has not taken it yet: " + trouble;
  }
  const bool has_reason = !entry.reason.empty() && entry.reason != "None";
  // That may be the partition's fault and pass, so the job is left to wait.
  const char* hint = entry.reason == "PartitionConfig" ? ": no node there has its cores and memory" : "";
  return absl::StrCat("it is job ", entry.id, " in Slurm's queue",
                      has_reason ? " (" + entry.reason + hint + ")" : "");
}

// Logs when a command begins to fail, and when it works again.
void SlurmTracker::note(const absl::Status& status, std::string& trouble) {
  if (absl::IsCancelled(status)) return;
  if (!status.ok() && trouble != status.message())
    log::warning(absl::StrCat("a Slurm command failed, and will be tried again: ", status.message()));
  if (status.ok() && !trouble.empty()) log::info("Slurm answers again");
  trouble = std::string(status.message());
}

SlurmTracker::Entry* SlurmTracker::next_to_submit() {
  const Clock::time_point now = Clock::now();
  Entry* next = nullptr;
  for (auto& [name, entry] : entries_) {
    const bool is_due = entry.phase == Phase::kUnsent && !entry.fate && entry.next_submit <= now;
    if (is_due && (next == nullptr || entry.rank < next->rank)) next = &entry;
  }
  return next;
}

void SlurmTracker::work(const std::stop_token& stop) {
  for (Clock::time_point next_survey = Clock::now(); !stop.stop_requested();) {
    if (Clock::now() >= next_survey) {
      survey(stop);
      next_survey = Clock::now() + polls(1);
    }
    std::unique_lock lock(mutex_);
    if (!changed_.wait_until(lock, stop, next_survey, [&] { return next_to_submit() != nullptr; })) continue;
    const BatchJob job = next_to_submit()->job;
    lock.unlock();
    submit(job, stop);
  }
}

void SlurmTracker::submit(const BatchJob& job, const std::stop_token& stop) {
  const absl::StatusOr<std::string> id = slurm_.submit(job, stop);
  const bool is_refused = absl::IsFailedPrecondition(id.status());
  const std::lock_guard lock(mutex_);
  note(is_refused ? absl::OkStatus() : id.status(), submit_trouble_);
  const auto found = entries_.find(job.name);
  if (found == entries_.end() || found->second.has_begun) return;
  Entry& entry = found->second;
  entry.phase = id.ok() ? Phase::kSubmitted : Phase::kDoubtful;
  entry.id = id.value_or("");
  entry.trouble = std::string(id.status().message());
  if (is_refused) entry.fate = Fate{.refusal = entry.trouble};
  if (!id.ok())
    entry.next_submit = Clock::now() + polls(std::min<double>(std::exp2(entry.failures++), kLongestPause));
}

// `had_begun` dates from before the listing. Only then is a pending job of its name surely a double.
void SlurmTracker::update(Entry& entry, bool had_begun, const std::vector<Listing>& own,
                          std::vector<std::string>& surplus) {
  bool is_alive = false;
  for (const Listing& listing : own) {
    if (had_begun && listing.state == "PENDING") {
      surplus.push_back(listing.id);
    } else if (!listing.has_ended()) {
      is_alive = true;
      entry.phase = Phase::kSubmitted;
      entry.id = listing.id;
      entry.reason = listing.reason;
    }
  }
  // One that began meanwhile may have come of a submit that arrived after the listing.
  if (is_alive || entry.fate || entry.has_begun != had_begun) return;
  if (own.empty() && entry.phase != Phase::kSubmitted) {
    entry.phase = Phase::kUnsent;
    return;
  }
  const auto known = std::ranges::find(own, entry.id, &Listing::id);
  const Listing last = known != own.end() ? *known : own.empty() ? Listing{entry.id} : own.front();
  entry.fate = Fate{last.id, last.state};
}

// No submit is under way meanwhile, so the listing knows all that were acknowledged.
void SlurmTracker::survey(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  if (entries_.empty() && !may_have_strays_) return;
  std::map<std::string, bool> had_begun;
  for (const auto& [name, entry] : entries_) had_begun[name] = entry.has_begun;
  may_have_strays_ = false;
  lock.unlock();
  const absl::StatusOr<std::vector<Listing>> listings = slurm_.list(stop);
  lock.lock();
  note(listings.status(), list_trouble_);
  may_have_strays_ |= !listings.ok();
  std::erase_if(spared_until_, [now = Clock::now()](const auto& entry) { return entry.second < now; });
  if (!listings.ok()) return;

  std::map<std::string, std::vector<Listing>> by_name;
  std::vector<std::string> surplus;
  for (const Listing& listing : *listings) {
    if (entries_.contains(listing.name)) {
      by_name[listing.name].push_back(listing);
    } else if (listing.name.starts_with(prefix_) && !listing.has_ended()) {
      may_have_strays_ = true;
      if (!spared_until_.contains(listing.name) && listing.state != "COMPLETING")
        surplus.push_back(listing.id);
    }
  }
  for (auto& [name, entry] : entries_) {
    if (had_begun.contains(name)) update(entry, had_begun[name], by_name[name], surplus);
  }
  if (surplus.empty()) return;
  lock.unlock();
  const absl::Status cancelled = slurm_.cancel(surplus, stop);
  lock.lock();
  note(cancelled, cancel_trouble_);
}

}  // namespace pfem::executors
