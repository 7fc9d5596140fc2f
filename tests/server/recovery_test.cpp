// Crashes, restarts and resumed jobs, against the real daemon and worker.
#include <csignal>
#include <future>

#include "tests/support/relay.h"
#include "tests/support/service.h"

namespace pfem::test {
namespace {

namespace fs = std::filesystem;
using absl::StatusCode;
using testing::HasSubstr;

class Recovery : public ServiceTest {
 protected:
  Recovery() : ServiceTest({"--checkpoint-every", "0.03"}) {}

  absl::StatusOr<v1::Job> resume(const std::string& name, const Words& overrides = {}) const {
    v1::ResumeJobRequest request;
    request.set_name(name);
    *request.mutable_overrides() = source_of("", overrides).overrides();
    return client().resume(request);
  }
};

TEST_F(Recovery, AJobOutlivesItsWorkersAndDaemonsAndAWatcherMissesNothing) {
  const std::string name = submit(lengthy());
  const std::string unbroken = submit(lengthy());
  auto watched = std::async(std::launch::async, [&, address = daemon_.address] {
    std::string events;
    const client::Client patient({.address = address, .first_patience = 60, .patience = 60});
    EXPECT_TRUE(
        patient
            .watch(name, 0, [&](const v1::Event& event) { return !(events += event.DebugString()).empty(); })
            .ok());
    return events;
  });

  await_checkpoint(name);
  kill(daemon_.worker(), SIGKILL);
  for (const int signal : {SIGKILL, SIGTERM}) {
    await_checkpoint(name);
    await_checkpoint(name);
    const pid_t worker = daemon_.worker();
    EXPECT_EQ(daemon_.stop(signal).code, signal == SIGTERM ? 0 : -1);
    EXPECT_TRUE(eventually([&] { return !is_running(worker); }));
    daemon_.start();
  }
  EXPECT_EQ(results_of(name), results_of(unbroken));
  EXPECT_EQ(ended(name).attempts(), 4);
  EXPECT_GT(outcome_of(name).resumed_from(), 0);
  EXPECT_EQ(outcome_of(unbroken).resumed_from(), 0);
  std::string stored;
  for (const v1::Event& event : events_of(name)) stored += event.DebugString();
  EXPECT_TRUE(watched.get() == stored);
}

TEST_F(Recovery, AGracefulStopLosesNoStep) {
  restart({});
  const std::string name = start_endless();
  restart({"--cores", "1"});
  ASSERT_TRUE(client().cancel(name).ok());
  int last_step = 0;
  for (const v1::Event& event : events_of(name)) {
    if (event.has_steps()) last_step = event.steps().progress().step();
    if (event.has_checkpoint()) break;
  }
  EXPECT_GT(last_step, 0);
  EXPECT_THAT(log_of(name), testing::ContainsRegex("resumed from the checkpoint at .*, step " +
                                                   std::to_string(last_step) + "\n"));
}

TEST_F(Recovery, ADamagedCheckpointFallsBackToTheOneBefore) {
  const std::string name = submit(lengthy());
  await_checkpoint(name);
  await_checkpoint(name);
  daemon_.stop(SIGTERM);
  const std::set<fs::path> files(fs::directory_iterator(daemon_.state / name + "/checkpoints"), {});
  ASSERT_EQ(files.size(), 2);
  std::fstream(*files.rbegin(), std::ios::in | std::ios::out).seekp(5000) << "damage";
  daemon_.start();
  EXPECT_EQ(results_of(name), results_of(submit(lengthy())));
  EXPECT_THAT(log_of(name), testing::ContainsRegex("it is damaged\n.*\nresumed from"));
}

TEST_F(Recovery, AJobThatKeepsCrashingFailsAloneAndKeepsItsOutput) {
  restart({"--max-crashes", "2"});
  const std::string victim = start_endless();
  const std::string next = submit();
  const pid_t first = daemon_.worker();
  kill(first, SIGUSR1);
  const pid_t second = daemon_.worker(first);
  const int step = client().get(victim)->progress().step();
  ASSERT_TRUE(eventually([&] { return client().get(victim)->progress().step() > step; }));
  kill(second, SIGUSR1);

  const v1::Outcome outcome = outcome_of(victim);
  EXPECT_EQ(outcome.failure().cause(), v1::Failure::WORKER_DIED);
  EXPECT_THAT(outcome.failure().message(),
              testing::ContainsRegex("after step [1-9].* signal 10.* limit of 2 crashes"));
  EXPECT_GT(outcome.steps(), step);
  EXPECT_THAT(read(victim, "summary.json")->data(), HasSubstr("signal 10"));
  EXPECT_THAT(read(victim, "report.html")->data(), HasSubstr("data:image/png"));
  EXPECT_TRUE(outcome_of(next).passed());
}

TEST_F(Recovery, ACancelledJobResumesAsIfUnbrokenAndOutlivesItsParent) {
  const std::string parent = submit(lengthy());
  await_checkpoint(parent);
  EXPECT_THAT(resume(parent), IsError(StatusCode::kFailedPrecondition, "has not ended"));
  ASSERT_TRUE(client().cancel(parent).ok());
  const double stopped_at = outcome_of(parent).time();

  ASSERT_TRUE(client().drain(false).ok());
  const std::string child = resume(parent).value().name();
  EXPECT_THAT(client().remove(parent), IsError(StatusCode::kFailedPrecondition, "goes on from job 1"));
  ASSERT_TRUE(client().drain(true).ok());
  EXPECT_EQ(outcome_of(child).resumed_from(), stopped_at);
  ASSERT_TRUE(client().remove(parent).ok());
  EXPECT_EQ(results_of(child), results_of(submit(lengthy())));
}

TEST_F(Recovery, AFinishedJobResumesOnlyToALaterEndAndWithTheSamePhysics) {
  const std::string parent = submit({"time.step=0.01"});
  ASSERT_TRUE(outcome_of(parent).passed());
  EXPECT_THAT(resume(parent), IsError(StatusCode::kFailedPrecondition, "set time.end to a later time"));
  EXPECT_THAT(resume(parent, {"time.end=0.4", "gravity[0]=1"}),
              IsError(StatusCode::kInvalidArgument, "gravity"));
  const std::string child = resume(parent, {"time.end=0.4"}).value().name();
  EXPECT_EQ(outcome_of(child).resumed_from(), 0.2);
  EXPECT_EQ(results_of(child), results_of(submit({"time.step=0.01", "time.end=0.4"})));

  start_endless();
  const std::string unstarted = submit();
  ASSERT_TRUE(client().cancel(unstarted).ok());
  EXPECT_THAT(resume(unstarted), IsError(StatusCode::kFailedPrecondition, "no checkpoint"));
}

TEST_F(Recovery, AClientLeavesAStalledConnectionWithoutGapOrRepeat) {
  const std::string name = submit(lengthy());
  Relay relay(daemon_.address);
  const client::Client patient(
      {.address = relay.address, .first_patience = 60, .patience = 60, .silence = 0.5});
  std::int64_t seen = 0;
  EXPECT_TRUE(patient
                  .watch(name, 0,
                         [&](const v1::Event& event) {
                           if (++seen == 1) relay.stall();
                           return event.number() == seen;
                         })
                  .ok());
  EXPECT_GE(relay.connections(), 2);
  relay.stall();
  EXPECT_EQ(patient.get(name)->last_event(), seen);
}

TEST_F(Recovery, ABackupOfABusyServerIsAStateFolderThatGoesOn) {
  const std::string finished = submit();
  const std::string running = submit(lengthy());
  await_checkpoint(running);
  await_checkpoint(running);
  const Scratch elsewhere;
  const Words command = {"backup", elsewhere / "copy", "--state", daemon_.state.path()};
  ASSERT_EQ(Program("pfemd", command).wait().code, 0);
  EXPECT_THAT(Program("pfemd", command).wait().err, HasSubstr("exists already"));
  const auto expected = std::pair(results_of(finished), results_of(running));
  const std::string later = submit();
  ended(later);

  // The folder of the later job stays, as when only the database is put back.
  daemon_.stop(SIGTERM);
  fs::rename(daemon_.state / later, elsewhere / "copy/" + later);
  fs::remove_all(daemon_.state.path());
  fs::rename(elsewhere / "copy", daemon_.state.path());
  daemon_.start();
  EXPECT_EQ(std::pair(results_of(finished), results_of(running)), expected);
  EXPECT_EQ(ended(running).attempts(), 2);
  EXPECT_EQ(submit(), "jobs/4");
}

}  // namespace
}  // namespace pfem::test
