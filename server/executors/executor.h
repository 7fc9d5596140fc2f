#pragma once

#include <map>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "server/worker/assignment.pb.h"
#include "server/worker/job_folder.h"

namespace pfem::executors {

using common::JobId;

struct Exit {
  std::string how;  // continues "the worker process ..."
  bool passed_memory_limit = false;
  std::int64_t stored_bytes = 0;  // in the job's folder
  std::string refusal;            // why it can never start, if so
  bool was_lost = false;          // by a daemon, through no fault of its own
};

// Hears from workers, on any thread but never from within a call to the executor. The calls for one job do
// not overlap.
class Listener {
 public:
  virtual ~Listener() = default;
  // A worker that finishes its work sends a state as its last event: a final one, or QUEUED if suspended.
  // `heard` is as in worker::Launch.
  virtual void on_events(JobId job, std::vector<v1::Event> events, std::int64_t heard) = 0;
  // Once per start, after all events, when it will write no more.
  virtual void on_exit(JobId job, const Exit& exit) = 0;
};

// Runs workers somewhere. Destroying it ends all but launches, and the listener hears no more.
class Executor {
 public:
  virtual ~Executor() = default;
  virtual absl::Status start(const worker::Assignment& assignment, Listener& listener) = 0;
  // Passes the request on, and kills the worker if it has not ended in time. Only the first request counts.
  // Returns at once.
  virtual void stop(JobId job, worker::Request request, double grace_seconds) = 0;

  // The rest is for workers that wait in another queue, and outlast the daemon.

  // A unique name for the next launch, to be stored before it starts. Empty if this executor has none.
  virtual std::string name_launch(JobId /*job*/) { return ""; }
  // Call once, before all else. Returns whether the listener will hear of these, from where it left off.
  virtual bool take_up(const std::map<JobId, worker::Launch>& /*launches*/, Listener& /*listener*/) {
    return false;
  }
  // As in v1::Job.
  virtual std::string held_because(JobId /*job*/) const { return ""; }
};

}  // namespace pfem::executors
