// pfemd: the queue and the API.
#include <google/protobuf/util/time_util.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <poll.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/signalfd.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "common/grpc_runtime.h"
#include "server/daemon/machine.h"
#include "server/daemon/premises.h"
#include "server/executors/local_executor.h"
#include "server/rpc/job_service.h"
#include "solver/base/status.h"

namespace pfem::daemon {
namespace {

constexpr int kBadUsage = 2;

struct Options {
  std::string state_folder;
  std::string address = common::kDefaultAddress;
  int cores = available_cores();
  bool is_private = false;
};

// Must run before any thread starts, so that all inherit the mask.
common::Descriptor capture_stop_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGCHLD, SIG_DFL);
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  sigprocmask(SIG_BLOCK, &signals, nullptr);
  return common::Descriptor(signalfd(-1, &signals, SFD_CLOEXEC));
}

absl::StatusOr<std::unique_ptr<grpc::Server>> listen(std::string& address, grpc::Service& service) {
  common::keep_grpc_running();
  grpc::ServerBuilder builder;
  // With port reuse, two daemons would share one port silently.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, common::kKeepaliveMilliseconds);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             common::kKeepaliveMilliseconds / 2);
  int port = 0;
  builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &port);
  builder.RegisterService(&service);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (server == nullptr) {
    return absl::UnavailableError("cannot listen on " + address +
                                  ": it is in use, or not permitted; choose another with --listen");
  }
  if (!address.starts_with("unix:")) {
    address = address.substr(0, address.rfind(':') + 1) + std::to_string(port);
  }
  return server;
}

void wait_for_stop(const common::Descriptor& signals, bool until_input_ends,
                   scheduler::Scheduler& scheduler) {
  constexpr int kRetryMilliseconds = 2000;
  std::array<pollfd, 2> causes = {
      {{signals.get(), POLLIN, 0}, {until_input_ends ? STDIN_FILENO : -1, POLLIN, 0}}};
  while (poll(causes.data(), causes.size(), kRetryMilliseconds) <= 0) scheduler.dispatch();
}

absl::Status serve(Options options, const common::Descriptor& signals) {
  const std::filesystem::path folder = std::filesystem::absolute(options.state_folder);
  const scheduler::Budget budget{options.cores, available_memory_bytes()};
  rpc::Watchers watchers;
  PFEM_ASSIGN(const auto store,
              store::JobStore::open({.path = folder / "jobs.sqlite",
                                     .durable = !options.is_private,
                                     .now = [] { return google::protobuf::util::TimeUtil::GetCurrentTime(); },
                                     .on_change = [&](common::JobId id) { watchers.notify(id); }}));
  auto executor = std::make_unique<executors::LocalExecutor>(common::sibling_program("pfem-worker"), folder);
  scheduler::Scheduler scheduler(*store, *executor, budget);
  PFEM_TRY(scheduler.recover());
  const auto service = rpc::make_job_service({*store, scheduler, watchers, budget, folder});

  const auto server = listen(options.address, *service);
  if (server.ok()) {
    scheduler.dispatch();
    spdlog::info("serving {} with {} cores", folder.string(), options.cores);
    std::cout << "listening on " << options.address << std::endl;
    wait_for_stop(signals, options.is_private, scheduler);
    spdlog::info("stopping");
  }

  // The executor's threads call the scheduler, so they must end first.
  scheduler.retire();
  executor.reset();
  watchers.close();
  if (server.ok()) (*server)->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(1));
  return server.status();
}

int run(const Options& options) {
  const common::Descriptor signals = capture_stop_signals();
  common::keep_freed_blocks(2 * common::kChunkBytes);
  spdlog::set_default_logger(spdlog::stderr_logger_mt("pfemd"));
  spdlog::set_pattern("%Y-%m-%dT%T.%e %l: %v");

  if (const absl::Status status = check_address(options.address); !status.ok()) {
    spdlog::error(std::string(status.message()));
    return absl::IsInvalidArgument(status) ? kBadUsage : EXIT_FAILURE;
  }
  // Its own log may be there already.
  const auto is_log = [](const auto& entry) { return entry.path().filename() == common::kPrivateLog; };
  std::error_code absent;
  if (options.is_private &&
      !std::ranges::all_of(std::filesystem::directory_iterator(options.state_folder, absent), is_log)) {
    spdlog::error("--private deletes its state folder at the end, so it needs an empty one");
    return kBadUsage;
  }
  const absl::StatusOr<common::Descriptor> lock = claim_state_folder(options.state_folder);
  const absl::Status status = lock.ok() ? serve(options, signals) : lock.status();
  if (!status.ok()) spdlog::error(std::string(status.message()));
  if (options.is_private && lock.ok()) std::filesystem::remove_all(options.state_folder);
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}

}  // namespace
}  // namespace pfem::daemon

int main(int argc, char** argv) try {
  pfem::daemon::Options options;
  CLI::App app("The pfem daemon: queues cases, runs them, and serves their progress and results.", "pfemd");
  app.set_version_flag("--version", "pfemd " PFEM_VERSION);
  app.add_option("--state", options.state_folder, "Folder for the queue and the jobs' files")
      ->required()
      ->type_name("DIR");
  app.add_option("--listen", options.address, "HOST:PORT on loopback, or unix:PATH")
      ->capture_default_str()
      ->type_name("ADDR");
  app.add_option("--cores", options.cores, "Cores that all jobs share")
      ->check(CLI::Range(1, 4096))
      ->capture_default_str();
  app.add_flag("--private", options.is_private,
               "Stop when standard input closes, and delete the state folder");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? EXIT_SUCCESS : pfem::daemon::kBadUsage;
  }
  return pfem::daemon::run(options);
} catch (const std::exception& error) {
  std::cerr << "pfemd: " << error.what() << "\n";
  return EXIT_FAILURE;
}
