#include "server/rpc/watchers.h"

#include <utility>

namespace pfem::rpc {
namespace {

constexpr std::chrono::milliseconds kAlarmPrecision(200);
// A wake counts as this many times its length, since gRPC has as much to do for it again.
constexpr int kPace = 5;
// How far ahead of that pace a burst may get.
constexpr std::chrono::milliseconds kBurst(1);

}  // namespace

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
  Watcher* key = watcher.get();
  watchers_[job][key] = std::move(watcher);
}

void Watchers::remove(JobId job, Watcher* watcher) {
  const std::lock_guard lock(mutex_);
  watchers_[job].erase(watcher);
  if (watchers_[job].empty()) watchers_.erase(job);
}

void Watchers::notify(JobId job) {
  const std::lock_guard lock(mutex_);
  if (watchers_.contains(job) && changed_.insert(job).second) signal_.notify_one();
}

void Watchers::notify(const std::shared_ptr<Watcher>& watcher) {
  const std::lock_guard lock(mutex_);
  if (due_.empty()) signal_.notify_one();
  make_due(watcher);
}

void Watchers::notify_all() {
  const std::lock_guard lock(mutex_);
  for (const auto& [job, its_watchers] : watchers_) changed_.insert(job);
  signal_.notify_one();
}

void Watchers::close() {
  closed_ = true;
  notify_all();
}

void Watchers::make_due(const std::shared_ptr<Watcher>& watcher) {
  if (!std::exchange(watcher->is_due_, true)) due_.push_back(watcher);
}

void Watchers::find_due(Clock::time_point now) {
  for (const JobId job : std::exchange(changed_, {})) {
    const auto found = watchers_.find(job);
    if (found == watchers_.end()) continue;
    for (const auto& [key, watcher] : found->second) make_due(watcher);
  }
  if (now < next_alarm_check_) return;
  next_alarm_check_ = now + kAlarmPrecision;
  for (const auto& [job, its_watchers] : watchers_) {
    for (const auto& [key, watcher] : its_watchers) {
      if (watcher->alarm.load() <= now) make_due(watcher);
    }
  }
}

void Watchers::run() {
  Clock::time_point next_turn;
  std::unique_lock lock(mutex_);
  while (!destroying_) {
    const Clock::time_point now = Clock::now();
    find_due(now);
    if (due_.empty() || (now < next_turn && !closed_)) {
      signal_.wait_until(lock, due_.empty() ? next_alarm_check_ : next_turn);
      continue;
    }

    std::shared_ptr<Watcher> watcher = std::move(due_.front());
    due_.pop_front();
    watcher->is_due_ = false;
    lock.unlock();
    watcher->wake();
    watcher.reset();
    next_turn = std::max(next_turn, now - kBurst) + kPace * (Clock::now() - now);
    lock.lock();
  }
}

}  // namespace pfem::rpc
