#pragma once

#include <atomic>
#include <chrono>
#include <filesystem>
#include <string>

#include "pfem/v1/job.pb.h"
#include "solver/run/run.h"

namespace pfem::worker {

// Sends a run's events to the daemon: on standard output, each after its length as a varint. They are
// gathered into about ten batches a second, since each batch costs the daemon a commit.
class Reporter final : public run::Observer {
 public:
  Reporter(std::filesystem::path results, double end_time, const std::atomic<bool>& stop_requested);

  void on_moment(const run::Moment& moment) override;
  void on_snapshot(int index) override;
  void on_log(const std::string& line) override;
  bool should_stop() override;

  // Sends all that is gathered, and the last event.
  void finish(const v1::Outcome& outcome);

  double elapsed_seconds() const;

 private:
  using Clock = std::chrono::steady_clock;

  void queue(const v1::Event& event);
  void queue_steps();
  void flush();

  std::filesystem::path results_;
  double end_time_;
  const std::atomic<bool>& stop_requested_;
  Clock::time_point start_ = Clock::now();
  double last_moment_ = 0;   // s since the start
  double step_seconds_ = 0;  // what the last step took
  double last_flush_ = 0;    // s since the start
  double recent_wall_ = 0, recent_simulated_ = 0;
  v1::Event steps_;
  std::string pending_;
};

}  // namespace pfem::worker
