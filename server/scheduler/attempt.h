#pragma once

#include <optional>

#include "server/executors/executor.h"
#include "server/scheduler/fair_queue.h"

namespace pfem::scheduler {

// A job from when it leaves the queue until it is back there or has ended, and what that should lead to. It
// has a worker that solves, and then perhaps one that writes up what the first one left.
struct Attempt {
  v1::Job job;  // as last stored
  Budget holds;
  double deadline = 0;  // on the scheduler's clock; zero for none
  bool has_worker = false;

  // What has happened to it.
  bool cancelled = false;
  bool out_of_time = false, out_of_disk = false;
  bool interrupted = false;  // by the daemon, through no fault of its own

  // Of its latest worker.
  std::optional<v1::Outcome> said;
  std::vector<v1::Event> backlog;  // what could not be stored yet
  executors::Exit exit;
  worker::Launch launch;  // as far as the backlog goes; without a name if the worker is the daemon's child

  std::optional<v1::Outcome> ending;  // Once set, the job will not run again.
  bool written_up = false;            // Its results need no further worker.

  bool said_final() const { return said && common::is_final(said->state()); }

  // Once the worker that solves is gone. Nothing means that the job returns to the queue.
  std::optional<v1::Outcome> find_ending(int most_crashes) const;
  std::vector<v1::Event> requeue_events() const;
  std::vector<v1::Event> closing_events() const;

  // How long its worker may take to end a step and write its files.
  double grace_seconds() const;

 private:
  std::string when() const;
  bool has_yielded() const;
  bool has_crashed() const { return !interrupted && !exit.was_lost && !has_yielded(); }
};

}  // namespace pfem::scheduler
