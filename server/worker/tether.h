#pragma once

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/worker/assignment.pb.h"
#include "server/worker/job_folder.h"

namespace pfem::worker {

// A worker's line to the daemon. When the daemon cuts it, the process ends at once. A process has one.
class Tether {
 public:
  virtual ~Tether() = default;

  virtual const Assignment& assignment() const = 0;
  virtual void send(std::string_view events) = 0;
  // How long to gather events before sending them.
  virtual double batch_seconds() const = 0;
  static Request request();
};

// In the form that Tether::send() takes.
void append_event(const v1::Event& event, std::string& events);

// Events go to standard output. Requests come on standard input, whose end means that the daemon is gone.
absl::StatusOr<std::unique_ptr<Tether>> tether_by_pipes(const JobFolder& folder);

// Through a LaunchFolder. SIGTERM and SIGUSR1, by which a cluster takes its node back, ask it to suspend.
absl::StatusOr<std::unique_ptr<Tether>> tether_by_files(const JobFolder& folder, const std::string& launch);

}  // namespace pfem::worker
