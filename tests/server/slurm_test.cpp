// The parts of the Slurm executor that need no Slurm. tests/deployment has the rest.
#include <gmock/gmock.h>

#include <csignal>

#include "absl/strings/str_cat.h"
#include "server/executors/slurm_executor.h"
#include "solver/base/files.h"
#include "tests/support/property.h"
#include "tests/support/service.h"

namespace pfem::test {
namespace {

using testing::HasSubstr;

worker::Assignment growing_job() {
  worker::Assignment assignment;
  assignment.set_job(1);
  assignment.set_launch("one");
  assignment.set_checkpoint_seconds(1000);
  *assignment.mutable_source() =
      source_of(kTinyCase, {"domain.element_size=0.003", "time={end: 1, step: 1e-4}"});
  return assignment;
}

class Launches : public testing::Test {
 protected:
  Words worker_flags() const { return {"--job", job_.root, "--launch", "one"}; }

  const Scratch files_;
  const worker::JobFolder job_ = worker::JobFolder::of(files_.path(), 1);
  const worker::LaunchFolder launch_{job_, "one"};
};

TEST_F(Launches, OnlyOneTakesTheTicket) {
  ASSERT_TRUE(launch_.offer(growing_job(), "").ok());
  EXPECT_TRUE(launch_.claim().ok());
  EXPECT_FALSE(launch_.claim().ok());
  EXPECT_FALSE(launch_.revoke());
  EXPECT_EQ(launch_.assignment()->job(), 1);

  worker::remove_launches(job_);
  ASSERT_TRUE(launch_.offer(growing_job(), "").ok());
  EXPECT_TRUE(launch_.revoke());
  EXPECT_THAT(Program("pfem-worker", worker_flags()).wait().err, HasSubstr("cannot claim"));
  EXPECT_FALSE(std::filesystem::exists(job_.results()));
}

TEST_F(Launches, AWorkerEndsWhenItsFolderGoes) {
  ASSERT_TRUE(launch_.offer(growing_job(), "").ok());
  Program worker("pfem-worker", worker_flags());
  std::int64_t position = 0;
  ASSERT_TRUE(eventually([&] { return launch_.read_batch(position).has_value(); }));
  worker::remove_launches(job_);
  EXPECT_EQ(worker.wait().code, 1);
}

TEST_F(Launches, AWorkerKeepsItsOwnMemoryLimit) {
  worker::Assignment assignment = growing_job();
  assignment.mutable_limits()->set_memory_bytes(80'000'000);
  ASSERT_TRUE(launch_.offer(assignment, "").ok());
  EXPECT_FALSE(launch_.passed_memory_limit());
  EXPECT_EQ(Program("pfem-worker", worker_flags()).wait().code, 1);
  EXPECT_TRUE(launch_.passed_memory_limit());
}

// As when a network file system has only some of the pages.
RC_GTEST_FIXTURE_PROP(Launches, AReaderNeverGetsABatchThatIsNotWhole, ()) {
  RC_ASSERT(launch_.offer({}, "").ok());
  const auto batches = *rc::gen::nonEmpty(rc::gen::container<Words>(rc::gen::nonEmpty<std::string>()));
  std::int64_t end = 0;
  for (const std::string& batch : batches) RC_ASSERT(launch_.write_batch(batch, end).ok());
  const std::filesystem::path file = job_.launches() / "one" / "events";
  const std::string whole = read_file(file).value();
  std::string torn = whole.substr(0, *rc::gen::inRange<std::size_t>(1, whole.size() + 1));
  const auto hole = *rc::gen::inRange<std::size_t>(0, torn.size());
  std::fill_n(&torn[hole], std::min<std::size_t>(*rc::gen::inRange(0, 20), torn.size() - hole), '\0');

  Words found;
  std::int64_t position = 0;
  for (const std::string& content : {torn, whole}) {
    RC_ASSERT(replace_file(file, {content}).ok());
    while (const auto batch = launch_.read_batch(position)) found.push_back(*batch);
  }
  RC_ASSERT(found == batches);
}

RC_GTEST_PROP(SlurmListings, SurviveWarningsAndAnyReason, ()) {
  std::string reason = *rc::gen::arbitrary<std::string>();
  std::erase(reason, '\n');
  const auto listings = executors::parse_listings(absl::StrCat(
      "squeue: error: a|b|c|d\nCLUSTER: x\n12|PENDING|pfem-1|", reason, "\n13|TIMEOUT|pfem-2|\n"));
  RC_ASSERT(listings.size() == 2U);
  RC_ASSERT(listings[0].id == "12" && listings[0].name == "pfem-1" && !listings[0].has_ended());
  RC_ASSERT(listings[1].has_ended());
}

// The test cluster has no control groups, so these commands stand in for one that has.
TEST(SlurmMemory, DoublesUpToTheLimitForAJobThatSlurmKills) {
  const Scratch folder;
  const auto script = [&](const char* name, const std::string& text) {
    ASSERT_TRUE(replace_file(folder / name, {"#!/bin/sh\ncd \"${0%/*}\"\n", text}).ok());
    std::filesystem::permissions(folder / name, std::filesystem::perms::owner_all);
  };
  script("sbatch", R"(for word; do case $word in
    --mem=*) echo "$word" >>asked;;
    --job-name=*) echo "7|OUT_OF_MEMORY|${word#*=}|None" >listing;;
  esac; done; echo 7)");
  script("squeue", "cat listing");
  script("scancel", "");
  Daemon daemon({"--executor", "slurm", "--slurm-poll", "0.05", "--job-memory", "1000MiB"},
                {"PATH=" + folder.path().string() + ":/usr/bin:/bin"});
  const client::Client client({.address = daemon.address});
  v1::CreateJobRequest request;
  *request.mutable_job()->mutable_source() = source_of(kTinyCase);
  const v1::Job job = client.wait(client.create(request).value()).value();
  EXPECT_EQ(job.outcome().failure().cause(), v1::Failure::LIMIT);
  EXPECT_THAT(folder.read("asked"),
              testing::MatchesRegex("--mem=2..M\n--mem=[45]..M\n(--mem=9..M\n)?--mem=1000M\n"));
}

using FilesFolder = ServiceTest;

TEST_F(FilesFolder, IsRememberedAndNeverLeavesFilesBehind) {
  const std::string first = submit();
  const auto results = results_of(first);
  daemon_.stop(SIGTERM);
  const Scratch elsewhere, other_state;
  const std::filesystem::path shared = elsewhere / "shared";
  const auto refusal = [&](const std::filesystem::path& state, const Words& more) {
    Words flags = {"--state", state, "--listen", "127.0.0.1:0"};
    flags.insert(flags.end(), more.begin(), more.end());
    return Program("pfemd", flags).wait().err;
  };
  EXPECT_THAT(refusal(daemon_.state.path(), {"--files", shared}), HasSubstr("first move its folders"));
  std::filesystem::create_directory(shared);
  std::filesystem::rename(daemon_.state / "jobs", shared / "jobs");
  daemon_.flags = {"--files", shared};
  daemon_.start();
  EXPECT_THAT(refusal(other_state.path(), {"--files", shared}), HasSubstr("another pfemd is using it"));

  restart({});
  EXPECT_EQ(results_of(first), results);
  EXPECT_EQ(results_of(submit()), results);
  EXPECT_TRUE(std::filesystem::exists(shared / "jobs/2/results"));
  EXPECT_EQ(Program("pfemd", {"backup", elsewhere / "copy", "--state", daemon_.state.path()}).wait().code, 0);
  EXPECT_TRUE(std::filesystem::exists(elsewhere / "copy/jobs/2/results/monitors.csv"));

  daemon_.stop(SIGTERM);
  std::filesystem::rename(shared, elsewhere / "unmounted");
  EXPECT_THAT(refusal(daemon_.state.path(), {}), HasSubstr("that folder is gone"));
  daemon_.flags = {"--files", elsewhere / "unmounted"};
  daemon_.start();
  EXPECT_EQ(results_of(first), results);
}

}  // namespace
}  // namespace pfem::test
