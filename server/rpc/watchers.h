#pragma once

#include <atomic>
#include <condition_variable>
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
  virtual ~Watcher() = default;
  // Something may have happened. Called from any thread; must not wait for the client.
  virtual void wake() = 0;
};

// Owns the waiting calls, and wakes them on a thread of its own, so that no client holds up a job. It also
// wakes all of them a few times a second, for their heartbeats and time limits.
class Watchers {
 public:
  Watchers();
  ~Watchers();

  void add(JobId job, std::shared_ptr<Watcher> watcher);
  void remove(JobId job, const Watcher* watcher);
  void notify(JobId job);

  // From now on, watchers end their calls when they wake.
  void close();
  bool closed() const { return closed_; }

 private:
  void run();

  std::mutex mutex_;
  std::condition_variable signal_;
  std::multimap<JobId, std::shared_ptr<Watcher>> watchers_;
  std::set<JobId> changed_;
  std::atomic<bool> closed_ = false;
  bool destroying_ = false;
  std::thread thread_;
};

}  // namespace pfem::rpc
