// The API, against the real daemon and worker.
#include <csignal>
#include <future>
#include <numeric>

#include "tests/support/service.h"

namespace pfem::test {
namespace {

using testing::HasSubstr;

using Service = ServiceTest;

TEST_F(Service, StreamsEveryRowAndSnapshotInOrder) {
  const std::string name = submit();
  const std::vector<v1::Event> events = events_of(name);
  const v1::Job job = client().get(name).value();
  std::vector<v1::Job::State> states;
  std::vector<double> snapshot_times;
  int rows = 0;
  for (std::size_t i = 0; i < events.size(); ++i) {
    EXPECT_EQ(events[i].number(), i + 1);
    if (events[i].has_state_change()) states.push_back(events[i].state_change().state());
    if (events[i].has_snapshot()) snapshot_times.push_back(events[i].snapshot().time());
    for (const auto& row : events[i].steps().rows()) {
      ++rows;
      ASSERT_EQ(row.values_size(), job.monitor_columns_size());
      EXPECT_NEAR(row.values(0), 0.45 * 0.55, 1e-3);
    }
  }
  EXPECT_THAT(states, testing::ElementsAre(v1::Job::QUEUED, v1::Job::RUNNING, v1::Job::SUCCEEDED));
  EXPECT_THAT(snapshot_times, testing::ElementsAre(0, 0.1, 0.2));
  EXPECT_EQ(rows, job.outcome().steps() + 1);
  EXPECT_EQ(job.monitor_columns(0), "water.volume");
  EXPECT_TRUE(job.outcome().passed());
  EXPECT_TRUE(children_of(daemon_.id()).empty());

  EXPECT_EQ(events_of(name, 4).front().DebugString(), events[4].DebugString());
  EXPECT_TRUE(events_of(name, job.last_event()).empty());
}

TEST_F(Service, APollWaitsForTheNextEvent) {
  const std::string running = start_endless();
  v1::ListEventsRequest request;
  request.set_parent(submit());
  request.set_after_event(1);
  EXPECT_EQ(client().list_events(request)->events_size(), 0);
  request.set_wait_seconds(60);
  request.set_page_size(1);
  auto poll = std::async([&] { return client().list_events(request).value(); });
  ASSERT_TRUE(client().cancel(running).ok());
  const v1::ListEventsResponse page = poll.get();
  ASSERT_EQ(page.events_size(), 1);
  EXPECT_EQ(page.events(0).state_change().state(), v1::Job::RUNNING);
  EXPECT_FALSE(page.complete());

  request.set_after_event(std::ssize(events_of(request.parent())) - 1);
  EXPECT_TRUE(client().list_events(request)->complete());
}

TEST_F(Service, ServesLargeArraysInChunksAndStreamsTheNewestSnapshot) {
  v1::WatchSnapshotsRequest watch;
  watch.set_job(submit({"domain.element_size=0.004", "time={end: 2e-4, step: 1e-4}", "output=null"}));
  watch.add_arrays("points");
  v1::Snapshot newest;
  std::string streamed;
  ASSERT_TRUE(client()
                  .watch_snapshots(watch,
                                   [&](const v1::WatchSnapshotsResponse& message) {
                                     if (message.has_snapshot()) {
                                       newest = message.snapshot();
                                       streamed.clear();
                                     }
                                     EXPECT_LE(message.chunk().data().size(), 1 << 20);
                                     streamed += message.chunk().data();
                                     return true;
                                   })
                  .ok());
  EXPECT_EQ(newest.time(), 2e-4);
  ASSERT_EQ(streamed.size(), sizeof(double) * 251 * 251 * 3);
  std::vector<double> coordinates(streamed.size() / sizeof(double));
  std::memcpy(coordinates.data(), streamed.data(), streamed.size());
  EXPECT_NEAR(std::accumulate(coordinates.begin(), coordinates.end(), 0.0), 251 * 251, 1e-6);

  v1::GetSnapshotRequest describe;
  describe.set_job(watch.job());
  EXPECT_EQ(client().get_snapshot(describe)->DebugString(), newest.DebugString());
  v1::ReadArrayRequest request;
  request.set_job(watch.job());
  request.set_array("points");
  request.set_offset(1'000'001);
  EXPECT_TRUE(client().read_array(request)->data() == streamed.substr(1'000'001));
  request.set_array("colour");
  EXPECT_TRUE(absl::IsNotFound(client().read_array(request).status()));
}

TEST_F(Service, RefusesABadCaseBeforeQueueing) {
  v1::CreateJobRequest request;
  *request.mutable_job()->mutable_source() = source_of(std::string(kTinyCase) + "gravty: [0, 0]\n");
  const absl::Status status = client().create(request).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status));
  EXPECT_EQ(status.message(),
            "test.yaml:21:1: error: gravty: unknown key 'gravty' (did you mean 'gravity'?)");
  EXPECT_EQ(client().list({})->jobs_size(), 0);
}

TEST_F(Service, AnswersBadRequestsWithCanonicalCodes) {
  const std::string name = submit();
  ASSERT_TRUE(outcome_of(name).passed());
  EXPECT_TRUE(absl::IsNotFound(client().get("jobs/99").status()));
  EXPECT_TRUE(absl::IsNotFound(client().watch("jobs/99", 0, {})));
  EXPECT_TRUE(absl::IsInvalidArgument(client().cancel("jobs/../1").status()));
  EXPECT_TRUE(absl::IsNotFound(read(name, "absent.txt").status()));
  EXPECT_TRUE(absl::IsOutOfRange(read(name, "case.yaml", -1).status()));
  for (const std::string& path : {std::string("../assignment.pb"), std::string("fields/../../assignment.pb"),
                                  daemon_.state / "jobs.sqlite"}) {
    EXPECT_TRUE(absl::IsInvalidArgument(read(name, path).status())) << path;
  }
  EXPECT_EQ(read(name, "case.yaml")->data(), kTinyCase);
}

TEST_F(Service, QueuesWithinItsCoresAndCancelKeepsTheOutput) {
  const std::string running = start_endless();
  const std::string dropped = submit();
  const std::string waiting = submit();
  EXPECT_EQ(client().get(waiting)->state(), v1::Job::QUEUED);
  EXPECT_EQ(client().cancel(dropped)->state(), v1::Job::CANCELLED);
  EXPECT_TRUE(absl::IsFailedPrecondition(client().remove(running)));

  const pid_t worker = daemon_.worker();
  ASSERT_TRUE(client().cancel(running).ok());
  EXPECT_EQ(outcome_of(running).state(), v1::Job::CANCELLED);
  EXPECT_FALSE(is_running(worker));
  EXPECT_THAT(read(running, "summary.json")->data(), HasSubstr("\"state\": \"CANCELLED\""));
  EXPECT_GE(client().get(running)->snapshot_count(), 2);
  EXPECT_TRUE(outcome_of(waiting).passed());

  EXPECT_TRUE(client().remove(running).ok());
  EXPECT_FALSE(std::filesystem::exists(daemon_.state / running));
}

TEST_F(Service, KillsAWorkerThatIgnoresACancel) {
  const std::string name = start_endless();
  const pid_t worker = daemon_.worker();
  kill(worker, SIGSTOP);
  ASSERT_TRUE(client().cancel(name).ok());
  EXPECT_EQ(outcome_of(name).state(), v1::Job::CANCELLED);
  EXPECT_FALSE(is_running(worker));
}

TEST_F(Service, AFormulaThatFailsLaterFailsItsJob) {
  const v1::Outcome outcome = outcome_of(submit({"gravity[0]=1/(t - 0.1)"}));
  EXPECT_EQ(outcome.failure().cause(), v1::Failure::BAD_CASE);
  EXPECT_THAT(outcome.failure().message(), HasSubstr("gravity[0]: the formula is not finite at t = 0.1 s"));
}

TEST_F(Service, ParallelSubmitsOfOneRequestIdMakeOneJob) {
  v1::CreateJobRequest request = request_for();
  request.set_request_id("once");
  std::vector<std::future<std::string>> names(32);
  for (auto& name : names)
    name = std::async(std::launch::async, [&] { return client().create(request).value().name(); });
  for (auto& name : names) EXPECT_EQ(name.get(), "jobs/1");
  EXPECT_EQ(client().list({})->jobs_size(), 1);
  EXPECT_EQ(ended("jobs/1").attempts(), 1);
  request.mutable_job()->set_priority(1);
  EXPECT_TRUE(absl::IsAlreadyExists(client().create(request).status()));
}

TEST_F(Service, ACaseCannotNameAFileOnTheServer) {
  const Scratch server_side;
  const std::string path = server_side.write("secret.yaml", kTinyCase);
  v1::CaseSource source;
  source.set_file_name(path);
  EXPECT_FALSE(client().check(source)->valid());
  for (const char* key : {"domain.mesh=", "regions[1].stl=", "output.folder="}) {
    EXPECT_FALSE(client().check(source_of(kTinyCase, {key + path}))->valid()) << key;
  }
  EXPECT_TRUE(outcome_of(submit({"name=" + server_side / "written"})).passed());
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(server_side.path()), {}), 1);
}

TEST_F(Service, PagesThroughJobs) {
  for (int i = 0; i < 3; ++i) submit();
  v1::ListJobsRequest request;
  request.set_page_size(2);
  const v1::ListJobsResponse first = client().list(request).value();
  ASSERT_EQ(first.jobs_size(), 2);
  EXPECT_EQ(first.jobs(0).name(), "jobs/3");
  request.set_page_token(first.next_page_token());
  const v1::ListJobsResponse second = client().list(request).value();
  ASSERT_EQ(second.jobs_size(), 1);
  EXPECT_EQ(second.next_page_token(), "");
}

TEST_F(Service, ASecondDaemonSaysWhyItCannotStart) {
  const Scratch other;
  const auto refusal = [](const std::string& state, const std::string& address, int code) {
    const Ended ended = Program("pfemd", {"--state", state, "--listen", address}).wait();
    EXPECT_EQ(ended.code, code);
    return ended.err;
  };
  EXPECT_THAT(refusal(daemon_.state.path(), "127.0.0.1:0", 1), HasSubstr("another pfemd"));
  EXPECT_THAT(refusal(other.path(), daemon_.address, 1), HasSubstr("in use"));
  EXPECT_THAT(refusal(other.path(), "7336", 2), HasSubstr("neither HOST:PORT"));

  const std::string socket = "unix:" + other / "socket";
  const Program first("pfemd", {"--state", other / "first", "--listen", socket});
  ASSERT_EQ(first.read_line(), "listening on " + socket);
  EXPECT_THAT(refusal(other / "second", socket, 1), HasSubstr("is listening"));
}

TEST(Addresses, OnlyLoopbackAndSocketsAreLocal) {
  for (const char* local : {common::kDefaultAddress, "127.8.0.1:1", "localhost:80", "[::1]:80", "unix:a"}) {
    EXPECT_TRUE(common::is_local_address(local)) << local;
  }
  for (const char* open : {"0.0.0.0:80", "[::]:80", ":80", "127.0.0.1.example:80", "example:80"}) {
    EXPECT_FALSE(common::is_local_address(open)) << open;
  }
}

}  // namespace
}  // namespace pfem::test
