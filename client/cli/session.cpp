#include "client/cli/session.h"

#include <unistd.h>

#include "client/cli/progress_bar.h"
#include "solver/base/status.h"

namespace pfem::cli {

absl::StatusOr<std::unique_ptr<Session>> Session::open(const Options& options) {
  Interrupts::hold();
  if (!options.server.empty()) {
    PFEM_ASSIGN(auto client, connect(options));
    return std::make_unique<Session>(nullptr, std::move(client));
  }
  PFEM_ASSIGN(auto daemon, PrivateDaemon::start(options.threads));
  // If it ends, nobody will start it again.
  auto client = std::make_unique<client::Client>(client::ClientOptions{.address = daemon->address()});
  return std::make_unique<Session>(std::move(daemon), std::move(client));
}

Session::Session(std::unique_ptr<PrivateDaemon> daemon, std::unique_ptr<client::Client> client)
    : daemon_(std::move(daemon)),
      client_(std::move(client)),
      interrupts_([this](int count) { interrupt(count); }) {}

absl::StatusOr<v1::Job> Session::start(const v1::CreateJobRequest& request) {
  has_started_ = true;
  const std::lock_guard lock(mutex_);
  if (interrupted_) return absl::CancelledError("interrupted before it was submitted");
  PFEM_ASSIGN(v1::Job job, client_->create(request));
  jobs_.push_back(job.name());
  return job;
}

void Session::interrupt(int count) {
  interrupted_ = true;
  if (count > 1 || !has_started_) {
    if (daemon_ != nullptr) daemon_->stop();
    _exit(kJobFailed);
  }
  ProgressBar::interject("Stopping, and keeping the output so far. Interrupt again to quit at once.");
  // On its own thread, since the server may be out of reach. The queued jobs go first, so that none starts.
  canceller_ = std::jthread([this] {
    const std::lock_guard lock(mutex_);
    for (auto job = jobs_.rbegin(); job != jobs_.rend(); ++job) {
      const absl::Status status = client_->cancel(*job).status();
      if (!status.ok()) report_error(status);
      if (absl::IsUnavailable(status)) return;
    }
  });
}

}  // namespace pfem::cli
