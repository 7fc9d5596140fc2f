#include "server/daemon/serve.h"

#include <grpcpp/health_check_service_interface.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>

#include <csignal>
#include <iostream>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "common/version.h"
#include "server/daemon/files_folder.h"
#include "server/daemon/listener.h"
#include "server/daemon/premises.h"
#include "server/daemon/web.h"
#include "server/executors/slurm_executor.h"
#include "server/log/log.h"
#include "server/rpc/calls.h"
#include "server/rpc/services.h"
#include "solver/base/text.h"

namespace pfem::daemon {
namespace {

using Clock = std::chrono::steady_clock;

// The requests to stop: signals, and for a private daemon the end of standard input.
class StopRequests {
 public:
  // Must run before any thread starts, so that all inherit the mask.
  explicit StopRequests(bool watches_input) : watches_input_(watches_input) {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int signal : {SIGINT, SIGTERM}) sigaddset(&signals, signal);
    sigprocmask(SIG_BLOCK, &signals, nullptr);
    signals_ = common::Descriptor(signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK));
  }

  bool comes_within(std::chrono::milliseconds time) const {
    std::array<pollfd, 2> causes = {
        {{signals_.get(), POLLIN, 0}, {watches_input_ ? STDIN_FILENO : -1, POLLIN, 0}}};
    if (poll(causes.data(), causes.size(), static_cast<int>(time.count())) <= 0) return false;
    signalfd_siginfo taken{};
    return read(signals_.get(), &taken, sizeof taken) > 0 || causes[1].revents != 0;
  }

 private:
  bool watches_input_;
  common::Descriptor signals_;
};

v1::Quota default_quota(const Options& options) {
  v1::Quota quota;
  quota.set_jobs(options.owner_jobs);
  quota.set_cores(options.owner_cores);
  quota.set_stored_bytes(options.owner_bytes);
  return quota;
}

v1::Limits job_limits(const Options& options) {
  v1::Limits limits;
  limits.set_wall_seconds(options.job_seconds);
  limits.set_memory_bytes(options.job_memory_bytes > 0
                              ? std::min(options.job_memory_bytes, options.memory_bytes)
                              : options.memory_bytes);
  limits.set_output_bytes(options.job_output_bytes);
  return limits;
}

store::Uploads::Settings upload_settings(const Options& options, const std::filesystem::path& folder) {
  return {folder / "uploads", worker::JobFolder::attachments_in(folder), options.upload_bytes,
          options.owner_upload_bytes};
}

absl::StatusOr<std::unique_ptr<executors::Executor>> make_executor(
    const Options& options, const std::filesystem::path& files_folder) {
  const auto program = common::sibling_program("pfem-worker"), jobs = worker::JobFolder::all_in(files_folder);
  if (options.executor != "slurm") return std::make_unique<executors::LocalExecutor>(program, jobs);
  PFEM_ASSIGN(executors::Slurm slurm, executors::Slurm::find(options.slurm));
  return std::make_unique<executors::SlurmExecutor>(std::move(slurm), program, jobs);
}

void keep_house(const Options& options, const rpc::Backend& backend, const std::stop_token& stop) {
  const bool expires = options.keep_seconds > 0;
  const std::chrono::duration<double> pause(expires ? std::clamp(options.keep_seconds / 10, 0.2, 60.0) : 60);
  std::mutex mutex;
  std::condition_variable_any sleeper;
  for (std::unique_lock lock(mutex); !stop.stop_requested();
       sleeper.wait_for(lock, stop, pause, [] { return false; })) {
    const auto ended_before = std::time(nullptr) - static_cast<std::int64_t>(std::ceil(options.keep_seconds));
    absl::Status status = backend.housekeeper.sweep(expires ? ended_before : 0, stop);
    status.Update(rpc::without_exceptions([&] { return backend.uploads.sweep(); }));
    if (!status.ok()) log::warning(absl::StrCat("cannot delete old jobs or files: ", status.message()));
  }
}

// Returns once the running jobs have their checkpoints, or a second request has come.
void suspend_jobs(scheduler::Scheduler& scheduler, const StopRequests& stop) {
  scheduler.suspend_all();
  const auto own_workers = [&] {
    const scheduler::Scheduler::Load load = scheduler.load();
    return load.running - load.launches;
  };
  if (const int launches = scheduler.load().launches; launches > 0)
    log::info("leaving " + count_text(launches, "job") + " in Slurm, for the next daemon to take up");
  log::info(absl::StrCat("stopping, after checkpoints of ", count_text(own_workers(), "running job"),
                         "; signal again to stop at once"));
  while (own_workers() > 0 && !stop.comes_within(std::chrono::milliseconds(10))) scheduler.tick();
}

void run_until_stopped(const Options& options, const rpc::Backend& backend, store::DiskReserve& disk,
                       const Listener& listener, Web* web, const StopRequests& stop) {
  const std::jthread housekeeping([&](const std::stop_token& token) { keep_house(options, backend, token); });
  backend.scheduler.tick();
  log::info(absl::StrCat("pfemd ", common::build_name(), " is serving ",
                         std::filesystem::absolute(options.state_folder).string(), " on ", listener.address,
                         ", with ", count_text(options.cores, "core"), " and ",
                         bytes_text(options.memory_bytes), options.executor == "slurm" ? " of Slurm's" : "",
                         backend.tokens.has_any() ? "; calls need a token" : "; calls need no token"));
  std::cout << "listening on " << listener.address << std::endl;
  if (web != nullptr) {
    std::cout << "http on " << web->address() << std::endl;
    if (!web->url().empty()) log::info("the dashboard is at " + web->url());
  }
  sd_notify(0, "READY=1");
  while (!stop.comes_within(std::chrono::milliseconds(200))) {
    if (!options.is_private) disk.refill();
    backend.scheduler.tick();
  }
  sd_notify(0, "STOPPING=1");
  listener.server->GetHealthCheckService()->Shutdown();
  if (web != nullptr) web->report_stopping();
  if (!options.is_private) suspend_jobs(backend.scheduler, stop);
}

}  // namespace

absl::Status serve(const Options& options) {
  const StopRequests stop(options.is_private);
  const std::filesystem::path folder = std::filesystem::absolute(options.state_folder);
  PFEM_ASSIGN(const FilesFolder files, claim_files_folder(folder, options.files_folder));
  store::DiskReserve disk(folder, files.path);
  PFEM_ASSIGN(const auto connections, open_database(folder, !options.is_private, disk));
  PFEM_ASSIGN(const auto tokens, store::TokenStore::open(*connections));
  PFEM_TRY(check_exposure(options.address, tokens->has_any(), !options.tls_key.empty()));
  PFEM_TRY(check_key_pair(options));
  std::unique_ptr<Web> web;
  if (!options.http_address.empty()) {
    PFEM_TRY(check_exposure(options.http_address, tokens->has_any(), !options.tls_key.empty()));
    PFEM_ASSIGN(web, Web::listen(options));
    if (!options.http_url.empty() && !tokens->has_any())
      log::warning("whoever reaches " + options.http_url +
                   " is an admin, until `pfem token create` makes a token");
  }
  if (!options.is_private) disk.refill();

  rpc::Gate gate(*tokens, {options.calls_per_second, options.open_watches});
  rpc::Watchers watchers;
  store::OwnerStore owners(*connections, default_quota(options), options.queue_length);
  store::JobStore jobs(*connections, owners, [&](common::JobId id) { watchers.notify(id); });
  store::Uploads uploads(upload_settings(options, files.path), jobs, disk);
  scheduler::Housekeeper housekeeper(jobs, files.path);
  PFEM_TRY(housekeeper.skip_used_ids());

  PFEM_ASSIGN(auto executor, make_executor(options, files.path));
  const scheduler::Budget budget{options.cores, options.memory_bytes};
  scheduler::Scheduler scheduler(
      jobs, owners, *executor,
      {.budget = budget,
       .most_crashes = options.most_crashes,
       .checkpoint_seconds = options.checkpoint_seconds,
       .lasting = !options.is_private,
       .now = [] { return std::chrono::duration<double>(Clock::now().time_since_epoch()).count(); },
       // Nobody will come to free space for a private daemon, so its jobs had better fail than wait.
       .disk_is_full = [&] { return !options.is_private && disk.disk_is_full(); },
       .on_state =
           [&](const auto&... change) {
             if (web != nullptr) web->metrics().on_state(change...);
           }});
  // The executor's threads call the scheduler, so they must end first.
  absl::Cleanup end_executor = [&] {
    scheduler.retire();
    executor.reset();
  };
  PFEM_TRY(scheduler.recover());

  const rpc::Backend backend{
      jobs,
      owners,
      *tokens,
      uploads,
      disk,
      scheduler,
      housekeeper,
      gate,
      watchers,
      budget,
      job_limits(options),
      options.job_cores > 0 ? std::min(options.job_cores, options.cores) : options.cores,
      files.path,
      web != nullptr ? web->url() : ""};
  const auto job_service = rpc::make_job_service(backend);
  const auto admin_service = rpc::make_admin_service(backend);
  PFEM_ASSIGN(const Listener listener, listen(options, {job_service.get(), admin_service.get()},
                                              web != nullptr ? &web->metrics() : nullptr));
  if (web != nullptr) web->start(*listener.server, backend);
  run_until_stopped(options, backend, disk, listener, web.get(), stop);

  std::move(end_executor).Invoke();
  watchers.close();
  if (web != nullptr) web->stop();
  listener.server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(1));
  log::info("stopped");
  return absl::OkStatus();
}

}  // namespace pfem::daemon
