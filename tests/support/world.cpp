#include "tests/support/world.h"

#include "server/log/log.h"

namespace pfem::test {

World::Server::Server(World& world, std::unique_ptr<store::Connections> opened)
    : connections(std::move(opened)),
      owners(*connections, {}, 0),
      jobs(*connections, owners),
      scheduler(jobs, owners, world,
                {.budget = kBudget,
                 .most_crashes = kMostCrashes,
                 .now = [&] { return world.now; },
                 .disk_is_full = [&] { return world.disk_is_full; }}) {}

World::World(bool is_cluster) : is_cluster_(is_cluster) {
  log::set_up(log::Format::kText, "off");
  start_server();
}

void World::kill() {
  const auto fault = std::exchange(disk.fault, [] { return 1; });
  server.reset();
  disk.fault = fault;
  std::erase_if(workers, [](const auto& entry) { return !entry.second.is_launch(); });
  for (auto& [id, worker] : workers) {
    if (worker.step < kSteps && worker.request == worker::Request::kNone) advance(id);
  }
}

void World::start_server() {
  const auto timestamp = [this] {
    google::protobuf::Timestamp time;
    time.set_seconds(static_cast<std::int64_t>(now));
    return time;
  };
  server = std::make_unique<Server>(
      *this, store::Connections::open({.path = folder / "jobs.sqlite", .now = timestamp}).value());
  if (!server->scheduler.recover().ok()) throw std::logic_error("cannot recover");
  server->scheduler.tick();
}

absl::StatusOr<v1::Job> World::try_submit(const Spec& spec) const {
  v1::Job job;
  job.set_threads(spec.threads);
  job.mutable_size()->set_memory_bytes(spec.memory);
  job.set_priority(spec.priority);
  job.mutable_limits()->set_wall_seconds(spec.wall_seconds);
  const store::NewJob given{job, "", {spec.owner, spec.request_id}};
  return server->scheduler.submit({&given, 1})[0];
}

void World::pass(double seconds) {
  now += seconds;
  server->scheduler.tick();
}

absl::Status World::start(const worker::Assignment& assignment, executors::Listener&) {
  if (refuses_to_start) return absl::UnavailableError("no such program");
  const JobId id = assignment.job();
  if (!workers.emplace(id, Worker{assignment, checkpoints[id], assignment.known_rows()}).second) {
    throw std::logic_error("two workers for one job");
  }
  if (!assignment.has_ending()) starts.push_back(id);
  return absl::OkStatus();
}

void World::stop(JobId id, worker::Request request, double) {
  if (workers.at(id).request == worker::Request::kNone) workers.at(id).request = request;
}

std::string World::name_launch(JobId) {
  return is_cluster_ ? std::to_string(++launches_) : "";
}

bool World::take_up(const std::map<JobId, worker::Launch>& launches, executors::Listener&) {
  std::erase_if(workers, [&](const auto& entry) {
    return !launches.contains(entry.first) ||
           launches.at(entry.first).name != entry.second.assignment.launch();
  });
  for (const auto& [id, launch] : launches) {
    const auto [entry, is_lost] = workers.try_emplace(id);
    entry->second.is_lost = is_lost;
    entry->second.heard = is_lost ? 0 : launch.heard;
  }
  return is_cluster_;
}

void World::send(JobId id, Worker& worker, const v1::Event& event) const {
  worker.sent.push_back(event);
  deliver(id, worker);
}

void World::deliver(JobId id, Worker& worker) const {
  if (server == nullptr || worker.heard == std::ssize(worker.sent)) return;
  const auto first = worker.sent.begin() + std::exchange(worker.heard, std::ssize(worker.sent));
  server->scheduler.on_events(id, {first, worker.sent.end()}, worker.heard);
}

void World::announce_rows(JobId id, Worker& worker) const {
  if (worker.known_rows > worker.step) return;
  v1::Event event;
  for (; worker.known_rows <= worker.step; ++worker.known_rows)
    event.mutable_steps()->add_rows()->set_time(worker.known_rows);
  event.mutable_steps()->mutable_progress()->set_step(worker.step);
  send(id, worker, event);
}

void World::checkpoint(JobId id) {
  Worker& worker = workers.at(id);
  if (worker.is_lost) return;
  announce_rows(id, worker);
  v1::Event event;
  event.mutable_checkpoint()->set_step(checkpoints[id] = worker.step);
  send(id, worker, event);
}

void World::advance(JobId id) {
  Worker& worker = workers.at(id);
  if (worker.is_lost ||
      (worker.is_launch() && worker.sent.empty() && worker.request != worker::Request::kNone)) {
    const executors::Exit exit{.how = "was withdrawn", .was_lost = worker.is_lost};
    workers.erase(id);
    return server->scheduler.on_exit(id, exit);
  }
  if (worker.assignment.has_ending()) return end(id, worker.assignment.ending());
  if (worker.step < kSteps && worker.request == worker::Request::kNone) {
    ++worker.step;
    return announce_rows(id, worker);
  }
  v1::Outcome outcome;
  outcome.set_state(worker.step == kSteps                        ? v1::Job::SUCCEEDED
                    : worker.request == worker::Request::kCancel ? v1::Job::CANCELLED
                                                                 : v1::Job::QUEUED);
  checkpoint(id);
  end(id, outcome);
}

void World::finish(JobId id) {
  while (workers.contains(id)) advance(id);
}

void World::end(JobId id, v1::Outcome outcome) {
  outcome.set_steps(workers.at(id).step);
  server->scheduler.on_events(id, {common::outcome_event(outcome)}, 0);
  workers.erase(id);
  server->scheduler.on_exit(id, {.how = "exited", .stored_bytes = 1000});
}

void World::crash(JobId id, bool passed_memory_limit) {
  if (workers.contains(id)) deliver(id, workers.at(id));
  workers.erase(id);
  server->scheduler.on_exit(id, {"was killed", passed_memory_limit, 10});
}

}  // namespace pfem::test
