#include <gmock/gmock.h>

#include "tests/support/property.h"
#include "tests/support/world.h"

namespace pfem::test {
namespace {

using scheduler::FairQueue;
using testing::ElementsAre;
using testing::HasSubstr;

// Each job takes a minute.
void run_all(World& world) {
  while (!world.workers.empty()) {
    world.pass(60);
    world.finish(world.workers.begin()->first);
  }
}

TEST(Scheduler, SmallJobsDoNotOvertakeOneThatWaitsForCoresOrMemory) {
  for (const World::Spec& needs : {World::Spec{.threads = 4}, World::Spec{.memory = 100}}) {
    World world;
    const JobId first = world.submit({});
    const JobId large = world.submit(needs);
    const JobId small = world.submit({});
    EXPECT_THAT(world.starts, ElementsAre(first));
    world.finish(first);
    EXPECT_THAT(world.starts, ElementsAre(first, large));
    world.finish(large);
    EXPECT_EQ(world.job(small).state(), v1::Job::RUNNING);
  }
}

TEST(Scheduler, PrioritiesOrderAnOwnersJobs) {
  World world;
  for (const int priority : {0, -1, 0, 5, 5}) world.submit({.threads = 4, .priority = priority});
  run_all(world);
  EXPECT_THAT(world.starts, ElementsAre(1, 4, 5, 3, 2));
}

TEST(Scheduler, OwnersTakeTurnsWhateverTheirPriorities) {
  World world;
  for (int i = 0; i < 4; ++i) world.submit({.threads = 4, .owner = "ann", .priority = 1000});
  for (int i = 0; i < 2; ++i) world.submit({.threads = 4, .owner = "ci"});
  world.pass(30);
  run_all(world);
  EXPECT_THAT(world.starts, ElementsAre(1, 5, 6, 2, 3, 4)) << "the first job had half a minute more";
}

TEST(Scheduler, TwoBusyOwnersEndUpWithHalfTheCoresEach) {
  World world;
  for (const char* owner : {"ann", "ci"}) {
    for (int i = 0; i < 10; ++i) world.submit({.owner = owner});
  }
  for (const JobId id : {1, 2, 3, 4}) world.finish(id);
  EXPECT_EQ(std::ranges::count_if(world.workers,
                                  [&](const auto& entry) { return world.job(entry.first).owner() == "ci"; }),
            2);
}

TEST(Scheduler, AStreamOfUrgentSmallJobsCannotStarveALargeOne) {
  World world;
  world.submit({});
  const JobId large = world.submit({.threads = 4, .priority = -10});
  for (int i = 0; i < 2 * FairQueue::kMostOvertakes && world.job(large).state() == v1::Job::QUEUED; ++i) {
    world.submit({.priority = 10});
    world.finish(world.workers.begin()->first);
  }
  EXPECT_EQ(world.starts.back(), large);
  EXPECT_EQ(world.starts.size(), FairQueue::kMostOvertakes + 2);
}

TEST(Scheduler, AnOwnerAtItsCoreQuotaHoldsUpNobodyElse) {
  World world;
  v1::Quota quota;
  quota.set_cores(2);
  ASSERT_TRUE(world.server->scheduler.set_quota("ann", quota).ok());
  world.kill();
  world.start_server();
  const JobId cut = world.submit({.threads = 4});
  world.submit({});
  const JobId other = world.submit({.owner = "ci"});
  EXPECT_THAT(world.starts, ElementsAre(cut, other));
  EXPECT_EQ(world.workers.at(cut).assignment.threads(), 2);
}

TEST(Scheduler, OnlyCrashesWithoutProgressCountTowardsTheLimit) {
  World world;
  const JobId id = world.submit({});
  for (int i = 0; i < World::kMostCrashes + 1; ++i) {
    world.advance(id);
    world.checkpoint(id);
    world.crash(id);
    world.kill();
    world.start_server();
  }
  EXPECT_EQ(world.job(id).crashes(), 1);
  world.crash(id);
  EXPECT_FALSE(world.workers.at(id).assignment.has_ending());
  world.crash(id);
  EXPECT_TRUE(world.workers.at(id).assignment.has_ending());
  world.crash(id);
  EXPECT_TRUE(world.workers.empty());
  EXPECT_EQ(world.job(id).outcome().failure().message(),
            "after step 4, at t = 0 s: the worker process was killed; that reaches the limit of 3 crashes in "
            "a row");
}

TEST(Scheduler, AWorkerThatCannotStartFailsItsJob) {
  World world;
  world.refuses_to_start = true;
  EXPECT_THAT(world.job(world.submit({})).outcome().failure().message(), HasSubstr("no such program"));
}

TEST(Scheduler, WallTimeAddsUpOverAttemptsButNotWhileTheServerIsDown) {
  World world;
  const JobId id = world.submit({.wall_seconds = 100});
  world.pass(60);
  world.advance(id);
  world.kill();
  world.now += 1000;
  world.start_server();
  world.pass(39);
  EXPECT_EQ(world.workers.at(id).request, worker::Request::kNone);
  world.pass(2);
  world.finish(id);
  EXPECT_EQ(world.job(id).outcome().failure().cause(), v1::Failure::LIMIT);
  EXPECT_EQ(world.job(id).run_seconds(), 101);
}

TEST(Scheduler, InterruptedJobsGoOnBeforeOthersStart) {
  World world;
  const JobId running = world.submit({.threads = 4});
  world.submit({.owner = "ci", .priority = 9});
  world.submit({.priority = 9});
  world.server->scheduler.suspend_all();
  world.finish(running);
  EXPECT_EQ(world.job(running).state(), v1::Job::QUEUED);
  world.kill();
  world.start_server();
  EXPECT_THAT(world.starts, ElementsAre(running, running));
}

TEST(Scheduler, ACancelSurvivesARestartAndNeverWaitsForCores) {
  World world;
  const JobId id = world.submit({.threads = 4});
  const JobId next = world.submit({.threads = 4});
  EXPECT_EQ(world.server->scheduler.cancel(id)->state(), v1::Job::CANCELLING);
  world.kill();
  world.start_server();
  world.finish(id);
  EXPECT_EQ(world.job(id).state(), v1::Job::CANCELLED);
  EXPECT_THAT(world.starts, ElementsAre(id, next));
}

TEST(Scheduler, AFullDiskFailsRunningJobsAndHoldsTheQueue) {
  World world;
  const JobId running = world.submit({.threads = 4});
  const JobId id = world.submit({});
  world.disk_is_full = true;
  world.pass(1);
  world.finish(running);
  EXPECT_THAT(world.job(running).outcome().failure().message(), HasSubstr("the disk is full"));
  EXPECT_TRUE(world.job(running).has_checkpoint());
  EXPECT_EQ(world.job(id).state(), v1::Job::QUEUED);
  world.disk_is_full = false;
  world.pass(1);
  EXPECT_EQ(world.job(id).state(), v1::Job::RUNNING);
}

RC_GTEST_PROP(FairQueue, TheOldestJobOfAnOwnerIsOvertakenOnlySoOften, ()) {
  constexpr int kOwners = 3;
  FairQueue queue(0);
  std::map<JobId, std::string> waiting;
  std::map<JobId, int> overtakes;
  JobId last = 0;
  for (int round = 0; round < 150; ++round) {
    for (int count = any_int(1, 3); count > 0; --count) {
      waiting[++last] = std::to_string(any_int(0, kOwners));
      queue.add({last, waiting[last], any_int(-2, 3), false, {any_int(1, 5), 1}});
    }
    const FairQueue::Entry next = queue.next(round).value_or(FairQueue::Entry());
    queue.start(next, round);
    queue.release(next.owner, next.needs.cores, round + 0.5);
    RC_ASSERT(waiting.erase(next.id) == 1U && queue.size() == std::ssize(waiting));
    std::set<std::string> seen;
    for (const auto& [id, owner] : waiting) {
      if (seen.insert(owner).second && id < next.id) RC_ASSERT(++overtakes[id] <= FairQueue::kMostOvertakes);
    }
  }
}

}  // namespace
}  // namespace pfem::test
