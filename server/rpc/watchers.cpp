#include "server/rpc/watchers.h"

#include <utility>
#include <vector>

namespace pfem::rpc {

Watchers::Watchers() : thread_([this] { run(); }) {}

Watchers::~Watchers() {
  {
    const std::lock_guard lock(mutex_);
    destroying_ = true;
  }
  signal_.notify_one();
  thread_.join();
}

void Watchers::add(JobId job, std::shared_ptr<Watcher> watcher) {
  const std::lock_guard lock(mutex_);
  watchers_.emplace(job, std::move(watcher));
}

void Watchers::remove(JobId job, const Watcher* watcher) {
  const std::lock_guard lock(mutex_);
  for (auto [entry, end] = watchers_.equal_range(job); entry != end; ++entry) {
    if (entry->second.get() != watcher) continue;
    watchers_.erase(entry);
    return;
  }
}

void Watchers::notify(JobId job) {
  const std::lock_guard lock(mutex_);
  changed_.insert(job);
  signal_.notify_one();
}

void Watchers::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  for (const auto& [job, watcher] : watchers_) changed_.insert(job);
  signal_.notify_one();
}

void Watchers::run() {
  constexpr std::chrono::milliseconds kTick(500);
  auto next_tick = std::chrono::steady_clock::now() + kTick;
  while (true) {
    std::vector<std::shared_ptr<Watcher>> due;
    {
      std::unique_lock lock(mutex_);
      signal_.wait_until(lock, next_tick, [&] { return destroying_ || !changed_.empty(); });
      if (destroying_) return;
      if (const auto now = std::chrono::steady_clock::now(); now >= next_tick) {
        next_tick = now + kTick;
        for (const auto& [job, watcher] : watchers_) changed_.insert(job);
      }
      for (const JobId job : std::exchange(changed_, {})) {
        for (auto [entry, end] = watchers_.equal_range(job); entry != end; ++entry) {
          due.push_back(entry->second);
        }
      }
    }
    for (const auto& watcher : due) watcher->wake();
  }
}

}  // namespace pfem::rpc
