#pragma once

#include <chrono>
#include <filesystem>
#include <string>

#include "server/worker/tether.h"
#include "solver/run/run.h"

namespace pfem::worker {

// Sends a run's events to the daemon in batches, each event after its length as a varint.
//
// The daemon hears of each row and snapshot once. A run that resumes from behind what the daemon knows
// repeats those steps in silence; one that resumes from ahead first announces what the files hold.
class Reporter final : public run::Observer {
 public:
  Reporter(Tether& tether, std::filesystem::path results, const problem::Problem& problem,
           const StageClock& clock);

  void on_resume(const run::Moment& moment, int snapshots) override;
  void on_moment(const run::Moment& moment) override;
  void on_snapshot(int index) override;
  void on_checkpoint(const run::Moment& moment) override;
  void on_log(const std::string& line) override;
  run::Order next_order() override;

  // Announces, from the results folder, what the daemon lacks of this many rows and snapshots.
  void catch_up(int rows, int snapshots);

  // Sends all that is gathered, and then the last event by itself.
  void finish(const v1::Outcome& outcome);

 private:
  using Clock = std::chrono::steady_clock;

  double seconds_since_start() const;
  void add_row(const run::Moment& moment);
  void queue(const v1::Event& event);
  void queue_steps();
  void flush();

  Tether& tether_;
  const std::filesystem::path results_;
  const problem::Problem& problem_;
  const StageClock& clock_;
  const double checkpoint_seconds_;
  int known_rows_, known_snapshots_;
  const Clock::time_point start_ = Clock::now();
  double last_moment_ = 0, last_flush_ = 0;  // s since the start
  std::optional<double> last_checkpoint_;    // the same; or when the first step began
  double step_seconds_ = 0;                  // what the last step took
  double recent_wall_ = 0, recent_simulated_ = 0;
  v1::Event steps_;
  std::string pending_;
};

}  // namespace pfem::worker
