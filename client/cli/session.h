#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>

#include "client/cli/interrupts.h"
#include "client/cli/private_daemon.h"
#include "client/cli/requests.h"

namespace pfem::cli {

// The named server, or else a private one. The first interrupt cancels the jobs that were started here, so
// that their output is kept. Any other ends the command at once; either way no process is left.
class Session {
 public:
  static absl::StatusOr<std::unique_ptr<Session>> open(const Options& options);
  Session(std::unique_ptr<PrivateDaemon> daemon, std::unique_ptr<client::Client> client);

  const client::Client& client() const { return *client_; }

  // CANCELLED after an interrupt.
  absl::StatusOr<v1::Job> start(const v1::CreateJobRequest& request);

 private:
  void interrupt(int count);

  std::unique_ptr<PrivateDaemon> daemon_;
  std::unique_ptr<client::Client> client_;
  std::atomic<bool> has_started_ = false, interrupted_ = false;
  std::mutex mutex_;  // held while a job is being started
  std::vector<std::string> jobs_;
  std::jthread canceller_;
  Interrupts interrupts_;
};

}  // namespace pfem::cli
