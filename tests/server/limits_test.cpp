// Each stated limit gives a refusal or a failure that names it.
#include <future>

#include "server/executors/local_executor.h"
#include "tests/support/service.h"

namespace pfem::test {
namespace {

using absl::StatusCode;
using testing::HasSubstr;
using Limits = ServiceTest;

TEST_F(Limits, OnACase) {
  const auto repeat = [](const std::string& text, int count) {
    std::string repeated;
    while (count-- > 0) repeated += text;
    return repeated;
  };
  const std::string aliases =
      "regions:\n- &a {polygon: [&p [0, 0]" + repeat(", *p", 5000) + "]}\n" + repeat("- *a\n", 900);
  const std::vector<std::pair<v1::CaseSource, const char*>> cases = {
      {source_of(kTinyCase + repeat("# padding\n", 110'000)), "limit of 1 MiB"},
      {source_of("name: " + repeat("[", 500'000)), "limit of 64 levels"},
      {source_of(repeat("- ", 5000)), "limit of 64 levels"},
      {source_of(kTinyCase, {"name=" + repeat("{a: ", 65) + repeat("}", 65)}), "limit of 64 levels"},
      {source_of(aliases), "limit of 200000 values"},
      {source_of(kTinyCase, {"gravity[0]=t" + repeat("+t", 2000)}), "limit of 4000 characters"},
      {source_of(kTinyCase, {"domain.element_size=1e-4"}), "limits are 50 million"},
      {source_of(kTinyCase, {"time.step=1e-9"}), "steps; the limit is 100000000"},
      {source_of(kTinyCase, {"output.every=1e-6"}), "snapshots; the limit is 10000"}};
  v1::CreateJobRequest request;
  for (const auto& [source, limit] : cases) {
    *request.mutable_job()->mutable_source() = source;
    EXPECT_THAT(client().create(request).status(), IsError(StatusCode::kInvalidArgument, limit));
  }
  request.mutable_job()->mutable_source()->set_text(std::string(5 << 20, ' '));
  EXPECT_THAT(client().create(request).status(), IsError(StatusCode::kResourceExhausted, "4194304"));
  EXPECT_TRUE(outcome_of(submit()).passed());
}

TEST_F(Limits, OnWhatAJobAsksFor) {
  restart({"--job-time", "1h", "--job-memory", "1GB", "--job-output", "1MB"});
  const auto refusal = [&](const auto& change) {
    v1::CreateJobRequest request = request_for();
    change(*request.mutable_job());
    const absl::Status status = client().create(request).status();
    EXPECT_EQ(status.code(), StatusCode::kInvalidArgument);
    return std::string(status.message());
  };
  EXPECT_THAT(refusal([](v1::Job& job) { job.mutable_limits()->set_wall_seconds(3601); }),
              HasSubstr("limit of 3600 s"));
  EXPECT_THAT(refusal([](v1::Job& job) { job.mutable_limits()->set_wall_seconds(NAN); }),
              HasSubstr("not a number"));
  EXPECT_THAT(refusal([](v1::Job& job) { job.mutable_limits()->set_output_bytes(2'000'000); }),
              HasSubstr("limit of 1 MB"));
  EXPECT_THAT(refusal([](v1::Job& job) { job.mutable_limits()->set_memory_bytes(1000); }),
              HasSubstr("memory limit of 1 kB"));
  EXPECT_THAT(refusal([](v1::Job& job) { job.set_priority(INT_MIN); }), HasSubstr("between -1000 and 1000"));
  EXPECT_THAT(refusal([](v1::Job& job) { job.set_group("a\x1b[2J"); }), HasSubstr("control character"));
  EXPECT_THAT(refusal([](v1::Job& job) { (*job.mutable_labels())["a"].resize(100'000, 'x'); }),
              HasSubstr("limit of 200 bytes"));
  EXPECT_THAT(refusal([](v1::Job& job) {
                *job.mutable_source() = source_of(kTinyCase, {"domain.element_size=0.001"});
              }),
              HasSubstr("1.0 GB"));
  EXPECT_EQ(client().get(submit())->limits().wall_seconds(), 3600);
}

TEST_F(Limits, AJobPastItsWallTimeOrOutputFailsAndCanBeResumedWithMore) {
  v1::CreateJobRequest request = request_for(lengthy());
  request.mutable_job()->mutable_limits()->set_wall_seconds(0.01);
  const v1::Job timed_out = ended(client().create(request).value().name());
  EXPECT_EQ(timed_out.outcome().failure().cause(), v1::Failure::LIMIT);
  EXPECT_THAT(read(timed_out.name(), "summary.json")->data(), HasSubstr("wall-time limit of 0.01 s"));

  v1::ResumeJobRequest more;
  more.set_name(timed_out.name());
  more.mutable_limits()->set_wall_seconds(1000);
  more.mutable_limits()->set_output_bytes(350'000);
  const v1::Job too_large = ended(client().resume(more).value().name());
  EXPECT_EQ(too_large.outcome().failure().cause(), v1::Failure::LIMIT);
  EXPECT_THAT(too_large.outcome().failure().message(), HasSubstr("output passed the limit of 350 kB"));

  more.set_name(too_large.name());
  more.mutable_limits()->set_output_bytes(10'000'000);
  EXPECT_EQ(results_of(client().resume(more).value().name()), results_of(submit(lengthy())));
}

// The daemon refuses a job whose estimate is past its limit, so this one goes to the executor directly.
TEST(MemoryLimit, EndsAWorker) {
  struct Ear final : executors::Listener {
    void on_events(common::JobId, std::vector<v1::Event>, std::int64_t) override {}
    void on_exit(common::JobId, const executors::Exit& heard) override { exit.set_value(heard); }
    std::promise<executors::Exit> exit;
  } ear;
  const Scratch state;
  executors::LocalExecutor executor(common::sibling_program("pfem-worker"),
                                    worker::JobFolder::all_in(state.path()));
  worker::Assignment assignment;
  assignment.set_job(1);
  assignment.set_checkpoint_seconds(1000);
  *assignment.mutable_source() =
      source_of(kTinyCase, {"domain.element_size=0.003", "time={end: 1, step: 1e-4}"});
  assignment.mutable_limits()->set_memory_bytes(80'000'000);
  ASSERT_TRUE(executor.start(assignment, ear).ok());
  EXPECT_TRUE(ear.exit.get_future().get().passed_memory_limit);
  EXPECT_TRUE(children_of(getpid()).empty());
}

TEST_F(Limits, OnTheQueueAndOnWatches) {
  restart({"--queue-length", "2", "--watches", "1"});
  const std::string name = submit(endless());
  submit();
  EXPECT_THAT(client().create(request_for()),
              IsError(StatusCode::kResourceExhausted, "queue is at its limit of 2"));
  const auto one_event = [](const v1::Event&) { return false; };
  EXPECT_TRUE(client()
                  .watch(name, 0,
                         [&](const v1::Event&) {
                           EXPECT_THAT(client().watch(name, 0, one_event),
                                       IsError(StatusCode::kResourceExhausted, "limit of 1 open watches"));
                           return false;
                         })
                  .ok());
  EXPECT_TRUE(eventually([&] { return client().watch(name, 0, one_event).ok(); }));
}

TEST_F(Limits, OnTheRequestRateWhichAPatientClientWaitsOut) {
  restart({"--request-rate", "2"});
  const client::Client hasty = client();
  absl::Status status;
  int calls = 0;
  for (; calls < 1000 && status.ok(); ++calls) status = hasty.list({}).status();
  EXPECT_GT(calls, 20);
  EXPECT_THAT(status, IsError(StatusCode::kResourceExhausted, "request rate limit of 2 calls a second"));
  EXPECT_TRUE(client::Client({.address = daemon_.address, .patience = 30}).list({}).ok());
}

}  // namespace
}  // namespace pfem::test
