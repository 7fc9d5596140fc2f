#include "server/scheduler/scheduler.h"

#include <gmock/gmock.h>
#include <spdlog/spdlog.h>

#include "tests/support/property.h"

namespace pfem::scheduler {
namespace {

using test::any_int;

constexpr Budget kBudget{4, 100};

// The real scheduler and store, with workers that do what the test says.
class World final : public executors::Executor {
 public:
  World() {
    spdlog::set_level(spdlog::level::off);
    restart();
  }

  absl::Status start(const executors::Launch& launch, executors::Listener&) override {
    if (refuses) return absl::UnavailableError("no such program");
    if (!workers.emplace(launch.job, launch).second) throw std::logic_error("two workers for one job");
    return absl::OkStatus();
  }
  void stop(JobId job) override { asked_to_stop.insert(job); }

  JobId submit(int threads, std::int64_t memory = 1) {
    v1::Job job;
    job.set_threads(threads);
    job.mutable_size()->set_memory_bytes(memory);
    const JobId id = common::parse_job_name(store->create(job, {}, "")->name()).value();
    scheduler->dispatch();
    return id;
  }

  void finish(JobId id) {
    v1::Outcome outcome;
    outcome.set_state(asked_to_stop.contains(id) ? v1::Job::CANCELLED : v1::Job::SUCCEEDED);
    scheduler->on_events(
        id, {common::log_event("done"), common::outcome_event(workers.at(id).ending.value_or(outcome))});
    exit(id);
  }

  void exit(JobId id) {
    workers.erase(id);
    scheduler->on_exit(id, "was killed");
  }

  void restart() {
    workers.clear();
    scheduler.emplace(*store, *this, kBudget);
    if (!scheduler->recover().ok()) throw std::logic_error("cannot recover");
    scheduler->dispatch();
  }

  v1::Job job(JobId id) const { return store->get(id).value(); }

  std::unique_ptr<store::JobStore> store =
      store::JobStore::open({.path = ":memory:", .now = [] { return google::protobuf::Timestamp(); }})
          .value();
  std::optional<Scheduler> scheduler;
  std::map<JobId, executors::Launch> workers;
  std::set<JobId> asked_to_stop;
  bool refuses = false;
};

TEST(Scheduler, SmallJobsDoNotOvertakeALargeOne) {
  World world;
  const JobId first = world.submit(1);
  const JobId large = world.submit(4);
  const JobId small = world.submit(1);
  EXPECT_EQ(world.job(small).state(), v1::Job::QUEUED);
  world.finish(first);
  EXPECT_EQ(world.job(large).state(), v1::Job::RUNNING);
  EXPECT_EQ(world.job(small).state(), v1::Job::QUEUED);
}

TEST(Scheduler, ADeadWorkersRunIsWrittenUpOnceAndThenFails) {
  World world;
  const JobId id = world.submit(1);
  world.exit(id);
  ASSERT_TRUE(world.workers.at(id).ending.has_value());
  world.exit(id);
  EXPECT_TRUE(world.workers.empty());
  EXPECT_EQ(world.job(id).outcome().failure().message(), "while setting up: the worker process was killed");
}

TEST(Scheduler, AWorkerThatCannotStartFailsItsJob) {
  World world;
  world.refuses = true;
  EXPECT_THAT(world.job(world.submit(1)).outcome().failure().message(),
              testing::HasSubstr("no such program"));
}

TEST(Scheduler, ACancelSurvivesARestart) {
  World world;
  const JobId id = world.submit(1);
  EXPECT_EQ(world.scheduler->cancel(id)->state(), v1::Job::CANCELLING);
  world.asked_to_stop.clear();
  world.restart();
  world.finish(id);
  EXPECT_EQ(world.job(id).state(), v1::Job::CANCELLED);
}

RC_GTEST_PROP(Scheduler, KeepsItsPromisesWhateverHappens, ()) {
  World world;
  JobId last = 0;
  std::map<JobId, v1::Job::State> ended;
  const auto check = [&] {
    Budget used{0, 0};
    for (const auto& [id, launch] : world.workers) {
      if (launch.ending) continue;
      used.cores += launch.threads;
      used.memory_bytes += world.job(id).size().memory_bytes();
    }
    RC_ASSERT(used.cores <= kBudget.cores && used.memory_bytes <= kBudget.memory_bytes);
    for (JobId id = 1; id <= last; ++id) {
      const v1::Job::State state = world.job(id).state();
      RC_ASSERT(world.workers.contains(id) == (state == v1::Job::RUNNING || state == v1::Job::CANCELLING));
      if (state == v1::Job::QUEUED) RC_ASSERT(!world.workers.empty());
      if (common::is_final(state) || ended.contains(id)) {
        RC_ASSERT(ended.emplace(id, state).first->second == state);
      }
    }
  };

  for (int steps = any_int(0, 60); steps > 0; --steps) {
    const int action = any_int(0, 12);
    world.refuses = any_int(0, 10) == 0;
    if (action < 5) {
      last = world.submit(any_int(1, 6), any_int(1, 100));
    } else if (action == 5) {
      world.restart();
    } else if (action == 6 && last > 0) {
      RC_ASSERT(world.scheduler->cancel(any_int(1, static_cast<int>(last) + 1)).ok());
    } else if (!world.workers.empty()) {
      const JobId id =
          std::next(world.workers.begin(), any_int(0, static_cast<int>(world.workers.size())))->first;
      action < 9 ? world.exit(id) : world.finish(id);
    }
    check();
  }
  while (!world.workers.empty()) world.finish(world.workers.begin()->first);
  check();
  RC_ASSERT(std::ssize(ended) == last);
}

}  // namespace
}  // namespace pfem::scheduler
