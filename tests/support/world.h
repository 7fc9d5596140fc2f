#pragma once

#include <map>
#include <memory>

#include "server/scheduler/scheduler.h"
#include "tests/support/faulty_disk.h"
#include "tests/support/scratch.h"

namespace pfem::test {

using common::JobId;

// The real scheduler and store, with a clock, a disk and workers that do what the test says.
class World final : public executors::Executor {
 public:
  static constexpr scheduler::Budget kBudget{4, 100};
  static constexpr int kMostCrashes = 3;
  // Of every job. Row n has the time n.
  static constexpr int kSteps = 6;

  struct Worker {
    worker::Assignment assignment;
    int step = 0;
    int known_rows = 0;
    worker::Request request = worker::Request::kNone;
    std::vector<v1::Event> sent;
    std::int64_t heard = 0;  // of those
    bool is_lost = false;    // Its launch is on record, but has no worker.

    bool is_launch() const { return !assignment.launch().empty(); }
  };

  struct Server {
    explicit Server(World& world, std::unique_ptr<store::Connections> opened);

    std::unique_ptr<store::Connections> connections;
    store::OwnerStore owners;
    store::JobStore jobs;
    scheduler::Scheduler scheduler;
  };

  // On a cluster, workers that solve are launches.
  explicit World(bool is_cluster = false);

  // The daemon ends without a word, and its own workers with it. Launches go on for a step.
  void kill();
  void start_server();

  struct Spec {
    int threads = 1;
    std::int64_t memory = 1;
    std::string owner = "ann";
    int priority = 0;
    double wall_seconds = 0;
    std::string request_id;
  };
  absl::StatusOr<v1::Job> try_submit(const Spec& spec) const;
  JobId submit(const Spec& spec) const { return common::id_of(try_submit(spec).value()); }
  v1::Job job(JobId id) const { return server->jobs.get(id).value(); }
  void pass(double seconds);

  // The job's worker takes a step, or ends as it would: at the last step, on request, or with its write-up.
  void advance(JobId id);
  void checkpoint(JobId id);
  // Until the job has no worker.
  void finish(JobId id);
  void crash(JobId id, bool passed_memory_limit = false);

  absl::Status start(const worker::Assignment& assignment, executors::Listener& listener) override;
  void stop(JobId id, worker::Request request, double grace_seconds) override;
  std::string name_launch(JobId id) override;
  bool take_up(const std::map<JobId, worker::Launch>& launches, executors::Listener& listener) override;

  Scratch folder;
  FaultyDisk disk;
  std::unique_ptr<Server> server;
  std::map<JobId, Worker> workers;
  std::map<JobId, int> checkpoints;  // the step of each job's newest
  std::vector<JobId> starts;         // of workers that solve
  double now = 1;
  bool refuses_to_start = false, disk_is_full = false;

 private:
  void announce_rows(JobId id, Worker& worker) const;
  void send(JobId id, Worker& worker, const v1::Event& event) const;
  void deliver(JobId id, Worker& worker) const;
  void end(JobId id, v1::Outcome outcome);

  const bool is_cluster_;
  int launches_ = 0;
};

}  // namespace pfem::test
