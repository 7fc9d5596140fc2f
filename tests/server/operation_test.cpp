// What an administrator does with the daemon.
#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>

#include <csignal>

#include "common/quantities.h"
#include "tests/support/property.h"
#include "tests/support/service.h"

namespace pfem::test {
namespace {

using testing::HasSubstr;
using Operation = ServiceTest;

TEST_F(Operation, ADrainLetsRunningJobsFinishAndHoldsTheRest) {
  const std::string running = submit(lengthy());
  const std::string queued = submit();
  EXPECT_EQ(Program("pfem", {"drain", "--wait", "--server", daemon_.address}).wait().code, 0);
  EXPECT_TRUE(client().get(running)->outcome().passed());
  EXPECT_EQ(client().get(queued)->held_because(), "the server is draining");
  EXPECT_EQ(client().get_server()->queued_jobs(), 1);
  ASSERT_TRUE(client().drain(true).ok());
  EXPECT_TRUE(outcome_of(queued).passed());
}

TEST_F(Operation, ASecondSignalDoesNotWaitForAStuckWorker) {
  start_endless();
  const pid_t worker = daemon_.worker();
  kill(worker, SIGSTOP);
  kill(daemon_.id(), SIGTERM);
  ASSERT_TRUE(eventually([&] { return daemon_.log().find("signal again") != std::string::npos; }));
  const Ended ended = daemon_.stop(SIGINT);
  EXPECT_EQ(ended.code, 0);
  EXPECT_THAT(ended.err, testing::Not(HasSubstr("will resume")));
  EXPECT_FALSE(is_running(worker));
}

TEST_F(Operation, RetentionDeletesOnlyJobsThatHaveEnded) {
  const std::string old = ended(submit()).name();
  const std::string running = start_endless();
  restart({"--keep-for", "0.5s"});
  EXPECT_TRUE(eventually([&] { return !std::filesystem::exists(daemon_.state / old); }));
  EXPECT_TRUE(absl::IsNotFound(client().get(old).status()));
  EXPECT_EQ(client().get(running)->state(), v1::Job::RUNNING);
}

TEST_F(Operation, EveryLineOfAJsonLogIsAnObjectAndNamesItsJob) {
  restart({"--log-format", "json", "--log-level", "debug"});
  ended(submit({R"(materials={'w"\': {density: 1, viscosity: 1}})", R"(regions=[{material: 'w"\'}])",
                "monitors=null", "expect=null"}));
  EXPECT_FALSE(client().get("jobs/\"\n\\").ok());
  std::istringstream log(daemon_.stop(SIGTERM).err);
  std::string about_the_job;
  for (std::string line; std::getline(log, line);) {
    google::protobuf::Struct entry;
    ASSERT_TRUE(google::protobuf::util::JsonStringToMessage(line, &entry).ok()) << line;
    auto& fields = *entry.mutable_fields();
    EXPECT_THAT(fields["time"].string_value(), testing::EndsWith("Z"));
    if (fields["job"].number_value() == 1) about_the_job += fields["message"].string_value() + "; ";
  }
  EXPECT_THAT(about_the_job, testing::StartsWith("queued for local; started on 1 thread; finished"));
  EXPECT_THAT(log.str(), HasSubstr("does not name a job"));
}

TEST_F(Operation, AConfigurationFileSetsWhatFlagsDoNot) {
  const Scratch folder;
  restart({"--config",
           folder.write("pfemd.yaml",
                        "\xEF\xBB\xBF# Ours.\r\ncores: 7\r\nJob_Time: 2h  # at most\r\nmemory: 1.5 GB\r\n")});
  const v1::Server server = client().get_server().value();
  EXPECT_EQ(server.cores(), 1);
  EXPECT_EQ(server.job_limits().wall_seconds(), 7200);
  EXPECT_EQ(server.memory_bytes(), 1'500'000'000);

  const auto start = [&](const std::string& text) {
    return Program("pfemd", {"--config", folder.write("other.yaml", "state: my state\n" + text),
                             "create-token", "ann"})
        .wait();
  };
  EXPECT_EQ(start("").code, 0);
  EXPECT_TRUE(std::filesystem::exists(folder / "my state/jobs.sqlite"));
  for (const char* bad : {"coers: 2", "cores: many", "cores: 0", "keep-for: 3 weeks", "cores: [1, 2]",
                          "private: true", "state: x"}) {
    const Ended ended = start(bad);
    EXPECT_EQ(ended.code, 2) << bad;
    EXPECT_THAT(ended.err, HasSubstr("other.yaml:2: ")) << bad;
  }
}

RC_GTEST_PROP(Quantities, ReadTheirUnitsAndRefuseAllElse, (const std::string& noise)) {
  const std::int64_t count = any_int(0, 100'000);
  const std::string number = std::to_string(count) + (any_int(0, 2) == 0 ? " " : "");
  RC_ASSERT(common::parse_bytes(number + "MB") == count * 1'000'000);
  RC_ASSERT(common::parse_bytes(number + "kib") == count * 1024);
  RC_ASSERT(common::parse_seconds(number + "H") == 3600.0 * static_cast<double>(count));
  RC_ASSERT(!common::parse_seconds(number + "GB") && !common::parse_bytes("-1" + number));
  RC_ASSERT(common::parse_bytes(noise).value_or(0) >= 0 && common::parse_seconds(noise).value_or(0) >= 0);
}

}  // namespace
}  // namespace pfem::test
