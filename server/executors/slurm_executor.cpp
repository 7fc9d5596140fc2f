#include "server/executors/slurm_executor.h"

#include <libdeflate.h>

#include <cmath>
#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/executors/traces.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"

namespace pfem::executors {
namespace {

constexpr std::chrono::milliseconds kRelayPause(100);
// For a request and its answer to cross a busy file server.
constexpr double kExtraGraceSeconds = 10;
// So that one job's backlog does not hold up the others.
constexpr std::int64_t kMostBytesPerTurn = 1 << 20;

// Paths come as arguments, so none is ever read as shell text. Slurm's warning reaches only the script's own
// process, hence the exec.
std::string batch_script() {
  return absl::StrCat("#!/bin/sh\nlog=$1\nshift\nexport ", kAllocatorSetting, "\nexec \"$@\" 2>>\"$log\"\n");
}

// Two daemons of one user must not take each other's jobs for strays.
std::string prefix_for(const std::string& jobs_folder) {
  return absl::StrFormat("pfem-%08x-", libdeflate_crc32(0, jobs_folder.data(), jobs_folder.size()));
}

}  // namespace

SlurmExecutor::SlurmExecutor(Slurm slurm, const std::filesystem::path& worker_program,
                             const std::filesystem::path& jobs_folder)
    : worker_program_(slurm.settings().worker_program.empty() ? worker_program.string()
                                                              : slurm.settings().worker_program),
      jobs_folder_(jobs_folder),
      prefix_(prefix_for(jobs_folder)),
      local_(worker_program, jobs_folder),
      tracker_(std::move(slurm), prefix_) {}

std::string SlurmExecutor::name_launch(JobId job) {
  return absl::StrFormat("%s%d-%08x", prefix_, job, std::random_device()());
}

void SlurmExecutor::watch(const worker::Assignment& assignment, const worker::Launch& launch, bool is_new) {
  const auto job_folder = worker::JobFolder::within(jobs_folder_, assignment.job());
  const worker::LaunchFolder folder(job_folder, launch.name);
  const std::lock_guard lock(mutex_);
  const auto outgrown = outgrown_bytes_.extract(assignment.job());
  const std::int64_t limit = assignment.limits().memory_bytes();
  const std::int64_t reserved =
      std::min(limit, std::max(assignment.reserved_bytes(), outgrown ? 2 * outgrown.mapped() : 0));
  const bool is_lost = assignment.launch() != launch.name;
  watched_.emplace(assignment.job(), Watched{assignment.job(), launch, folder, reserved, limit, is_lost});
  if (is_lost) return;
  tracker_.add({launch.name,
                assignment.threads(),
                reserved,
                assignment.seconds_left(),
                job_folder.root,
                folder.script(),
                {folder.errors(), worker_program_, "--job", job_folder.root, "--launch", launch.name}},
               !is_new);
  if (launch.heard > 0) tracker_.mark_begun(launch.name);
}

bool SlurmExecutor::take_up(const std::map<JobId, worker::Launch>& launches, Listener& listener) {
  for (const auto& [job, launch] : launches) {
    const worker::LaunchFolder folder(worker::JobFolder::within(jobs_folder_, job), launch.name);
    worker::Assignment assignment = folder.assignment().value_or(worker::Assignment());
    assignment.set_job(job);
    watch(assignment, launch, false);
  }
  tracker_.start();
  relay_ = std::jthread([this, &listener](const std::stop_token& stop) { relay(listener, stop); });
  return true;
}

absl::Status SlurmExecutor::start(const worker::Assignment& assignment, Listener& listener) {
  if (assignment.launch().empty()) return local_.start(assignment, listener);
  const auto job_folder = worker::JobFolder::within(jobs_folder_, assignment.job());
  worker::remove_launches(job_folder);
  const worker::LaunchFolder folder(job_folder, assignment.launch());
  PFEM_TRY(folder.offer(assignment, batch_script()));
  watch(assignment, {assignment.launch()}, true);
  return absl::OkStatus();
}

void SlurmExecutor::stop(JobId job, worker::Request request, double grace_seconds) {
  local_.stop(job, request, grace_seconds);
  const std::chrono::milliseconds grace(std::llround(1000 * (grace_seconds + kExtraGraceSeconds)));
  const std::lock_guard lock(mutex_);
  if (watched_.contains(job)) stops_.try_emplace(job, Stop{request, Clock::now() + grace});
}

std::string SlurmExecutor::held_because(JobId job) const {
  const std::lock_guard lock(mutex_);
  const auto found = watched_.find(job);
  return found == watched_.end() ? "" : tracker_.held_because(found->second.launch.name);
}

// Returns whether it has read all that there is.
bool SlurmExecutor::read_events(Watched& watched, Listener& listener) {
  std::vector<v1::Event> events, ending;
  std::int64_t& heard = watched.launch.heard;
  const std::int64_t turn_end = heard + kMostBytesPerTurn;
  for (std::int64_t position = heard; heard < turn_end && ending.empty();) {
    std::optional<std::string> batch = watched.folder.read_batch(position);
    if (!batch) break;
    std::vector<v1::Event> more = take_events(*batch).value_or(std::vector<v1::Event>());
    // The outcome has a batch of its own. It stays unheard, since it is stored only with the job's end.
    if (!more.empty() && more.back().has_state_change()) {
      ending = std::move(more);
    } else {
      std::ranges::move(more, std::back_inserter(events));
      heard = position;
    }
  }
  if (!events.empty()) {
    tracker_.mark_begun(watched.launch.name);
    listener.on_events(watched.job, std::move(events), heard);
  }
  watched.has_finished = !ending.empty();
  if (watched.has_finished) listener.on_events(watched.job, std::move(ending), heard);
  return heard < turn_end;
}

Exit SlurmExecutor::explain(const Watched& watched, const SlurmTracker::Fate& fate) {
  if (!fate.refusal.empty()) {
    return {.refusal = absl::StrCat("no node of Slurm's has its cores and ",
                                    bytes_text(watched.reserved_bytes), " (", fate.refusal, ")")};
  }
  Exit exit{.how = fate.state.empty() ? absl::StrCat("left Slurm's queue, where it was job ", fate.id)
                                      : absl::StrCat("ended as ", fate.state, " in Slurm's job ", fate.id),
            .passed_memory_limit = watched.folder.passed_memory_limit()};
  const std::string words = last_words(watched.folder.errors());
  exit.how += words;
  if (words.empty() && watched.launch.heard == 0 && fate.state == "FAILED")
    exit.how += " before it began, as when the node lacks the folder of --files";
  if (fate.state == "OUT_OF_MEMORY") {
    exit.passed_memory_limit |= watched.reserved_bytes >= watched.limit_bytes;
    const std::lock_guard lock(mutex_);
    if (!exit.passed_memory_limit) outgrown_bytes_[watched.job] = watched.reserved_bytes;
  }
  return exit;
}

std::optional<Exit> SlurmExecutor::attend(Watched& watched, Listener& listener) {
  if (watched.is_lost) return Exit{.was_lost = true};
  // Before the events, so that none can come after the end.
  const std::optional<SlurmTracker::Fate> fate = tracker_.fate(watched.launch.name);
  const bool is_up_to_date = read_events(watched, listener);
  if (watched.has_finished) return Exit{.how = "was told to stop before it took a step"};
  if (fate && is_up_to_date) return explain(watched, *fate);

  std::unique_lock lock(mutex_);
  if (!stops_.contains(watched.job)) return std::nullopt;
  const Stop stop = stops_.at(watched.job);
  lock.unlock();
  if (!watched.was_asked && watched.folder.revoke()) return Exit{.how = "was withdrawn"};
  if (!watched.was_asked) watched.was_asked = watched.folder.make_request(stop.request).ok();
  if (is_up_to_date && Clock::now() > stop.deadline) return Exit{.how = "did not stop when asked"};
  return std::nullopt;
}

void SlurmExecutor::relay(Listener& listener, const std::stop_token& stop) {
  for (; !stop.stop_requested(); std::this_thread::sleep_for(kRelayPause)) {
    std::vector<Watched*> all;
    std::unique_lock lock(mutex_);
    all.reserve(watched_.size());
    for (auto& [job, watched] : watched_) all.push_back(&watched);
    lock.unlock();
    for (Watched* watched : all) {
      std::optional<Exit> exit = attend(*watched, listener);
      if (!exit) continue;
      const JobId job = watched->job;
      const auto folder = worker::JobFolder::within(jobs_folder_, job);
      watched->folder.revoke();
      worker::remove_launches(folder);
      tracker_.drop(watched->launch.name, watched->has_finished);
      exit->stored_bytes = bytes_in(folder.root);
      lock.lock();
      watched_.erase(job);
      stops_.erase(job);
      lock.unlock();
      listener.on_exit(job, *exit);
    }
  }
}

}  // namespace pfem::executors
