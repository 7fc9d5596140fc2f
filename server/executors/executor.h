#pragma once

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
};

// Hears from workers, on any thread but never from within a call to the executor. The calls for one job do
// not overlap.
class Listener {
 public:
  virtual ~Listener() = default;
  // A worker that finishes its work sends a state as its last event: a final one, or QUEUED if suspended.
  virtual void on_events(JobId job, std::vector<v1::Event> events) = 0;
  // Once per start, after all events, when no process of it is left.
  virtual void on_exit(JobId job, const Exit& exit) = 0;
};

// Runs workers somewhere. Destroying it ends them all, and the listener hears no more.
class Executor {
 public:
  virtual ~Executor() = default;
  virtual absl::Status start(const worker::Assignment& assignment, Listener& listener) = 0;
  // Passes the request on, and kills the worker if it has not ended in time. Only the first request counts.
  // Returns at once.
  virtual void stop(JobId job, worker::Request request, double grace_seconds) = 0;
};

}  // namespace pfem::executors
