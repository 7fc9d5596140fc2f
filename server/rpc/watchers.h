#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <thread>

#include "common/api.h"

namespace pfem::rpc {

using common::JobId;

// A call that waits for a job to change.
class Watcher {
 public:
  using Clock = std::chrono::steady_clock;

  virtual ~Watcher() = default;
  // Something may have happened. Called from any thread; must not wait for the client.
  virtual void wake() = 0;

  // When it wants to wake in any case, for a heartbeat or a time limit.
  std::atomic<Clock::time_point> alarm = Clock::time_point::max();

 private:
  friend class Watchers;
  bool is_due_ = false;
};

// Owns the waiting calls, and wakes them on a thread of its own, so that no client holds up a job. That
// thread works only a share of the time: a crowd gets its events in fewer, larger messages, and leaves the
// cores to jobs and other calls.
class Watchers {
 public:
  Watchers();
  ~Watchers();

  void add(JobId job, std::shared_ptr<Watcher> watcher);
  void remove(JobId job, Watcher* watcher);
  void notify(JobId job);
  void notify(const std::shared_ptr<Watcher>& watcher);
  void notify_all();

  // From now on, watchers end their calls when they wake.
  void close();
  bool closed() const { return closed_; }

 private:
  using Clock = Watcher::Clock;

  void run();
  void make_due(const std::shared_ptr<Watcher>& watcher);
  void find_due(Clock::time_point now);

  std::mutex mutex_;
  std::condition_variable signal_;
  std::map<JobId, std::map<Watcher*, std::shared_ptr<Watcher>>> watchers_;
  std::set<JobId> changed_;
  std::deque<std::shared_ptr<Watcher>> due_;
  Clock::time_point next_alarm_check_;
  std::atomic<bool> closed_ = false;
  bool destroying_ = false;
  std::thread thread_;
};

}  // namespace pfem::rpc
