#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/api.h"

namespace pfem::executors {

using common::JobId;

struct Launch {
  JobId job = 0;
  int threads = 1;
  v1::CaseSource source;
  // If set, the worker does not run the case: it writes up what an earlier one left, as having ended so.
  std::optional<v1::Outcome> ending;
};

// Hears from workers, on any thread but never from within a call to the executor.
class Listener {
 public:
  virtual ~Listener() = default;
  // A worker that finishes its work sends a final state as its last event.
  virtual void on_events(JobId job, std::vector<v1::Event> events) = 0;
  // Once per launch, after all events. `how` continues "the worker ...".
  virtual void on_exit(JobId job, const std::string& how) = 0;
};

// Runs workers somewhere. Destroying it ends them all, and the listener hears no more.
class Executor {
 public:
  virtual ~Executor() = default;
  virtual absl::Status start(const Launch& launch, Listener& listener) = 0;
  // Asks the job's worker to stop, and kills it if it does not. Returns at once.
  virtual void stop(JobId job) = 0;
};

}  // namespace pfem::executors
