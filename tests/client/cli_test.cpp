// The command line, as a user or a script runs it.
#include <gmock/gmock.h>

#include <csignal>

#include "tests/support/cases.h"
#include "tests/support/programs.h"

namespace pfem::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using Words = std::vector<std::string>;

class Cli : public testing::Test {
 protected:
  Words environment() const { return {"TMPDIR=" + temporary_.path().string(), "PFEM_SERVER=" + server_}; }
  Ended pfem(const Words& arguments) const { return Program("pfem", arguments, environment()).wait(); }

  Words run_with(const Words& overrides = {}) const {
    Words arguments = {"run", case_, "--out", work_ / "out"};
    for (const std::string& change : overrides) arguments.insert(arguments.end(), {"--set", change});
    return arguments;
  }

  // Sends the signal to a run that is under way. Returns how it ended, and its daemon and worker.
  std::pair<Ended, std::vector<pid_t>> interrupt(int signal) const {
    Program run("pfem", run_with(endless()), environment());
    EXPECT_TRUE(eventually([&] { return run.errors_so_far().find("step") != std::string::npos; }));
    const pid_t daemon = children_of(run.id()).at(0);
    const pid_t worker = children_of(daemon).at(0);
    run.send(signal);
    return {run.wait(), {daemon, worker}};
  }

  Scratch work_, temporary_;
  std::string case_ = work_.write("my case.yaml", kTinyCase);
  std::string server_;
};

TEST_F(Cli, RunFillsTheResultsFolderAndLeavesNothingElse) {
  const Ended ended = pfem(run_with());
  EXPECT_EQ(ended.code, 0);
  EXPECT_THAT(ended.out, HasSubstr("met     drift of water.volume"));
  EXPECT_THAT(ended.err,
              testing::ContainsRegex("100%  t 0.2/0.2 s  step [0-9]+  Courant [0-9.]+  0.0 s left"));
  EXPECT_EQ(ended.err.find_first_of("\x1b\r"), std::string::npos);
  EXPECT_THAT(work_.read("out/monitors.csv"), testing::StartsWith("time,water.volume,water.centroid_x,"));
  for (const char* file : {"summary.json", "fields.pvd", "fields/00002.vtu", "report.html", "case.yaml"}) {
    EXPECT_TRUE(fs::exists(work_.path() / "out" / file)) << file;
  }
  EXPECT_TRUE(fs::is_empty(temporary_.path()));
}

TEST_F(Cli, TheSavedCaseRepeatsTheRunAndReplacesItsResults) {
  ASSERT_EQ(pfem(run_with({"gravity[0]=1.5", "output.every=0.05"})).code, 0);
  const std::string monitors = work_.read("out/monitors.csv");
  work_.write("out/fields/notes.txt", "mine");
  ASSERT_EQ(pfem({"run", work_ / "out/case.yaml", "--threads", "2", "--out", work_ / "again"}).code, 0);
  EXPECT_EQ(work_.read("again/monitors.csv"), monitors);

  ASSERT_EQ(pfem(run_with()).code, 0);
  EXPECT_FALSE(fs::exists(work_ / "out/fields/00003.vtu"));
  EXPECT_EQ(work_.read("out/fields/notes.txt"), "mine");
}

TEST_F(Cli, NeverOverwritesTheUsersOwnFiles) {
  work_.write("case.yaml", "mine");
  const Ended ended = pfem({"run", case_, "--out", work_.path()});
  EXPECT_EQ(ended.code, 2);
  EXPECT_THAT(ended.err, HasSubstr("overwrite your case.yaml"));
  EXPECT_EQ(work_.read("case.yaml"), "mine");
}

TEST_F(Cli, AMissedExpectationOrADivergenceExitsWithOne) {
  const Ended missed = pfem(run_with({"expect[0]={of: water.volume, above: 1}"}));
  EXPECT_EQ(missed.code, 1);
  EXPECT_THAT(missed.out, HasSubstr("MISSED"));

  const Ended diverged = pfem(run_with({"gravity[0]=1e12*(t > 0.05)", "time.step=0.01"}));
  EXPECT_EQ(diverged.code, 1);
  EXPECT_THAT(diverged.err, HasSubstr("Diverged in step 7"));
  EXPECT_THAT(work_.read("out/monitors.csv"), HasSubstr("\n0.05,"));
}

TEST_F(Cli, BadUsageAndBadCasesExitWithTwo) {
  const std::string bad = work_.write("bad.yaml", "name: x\ntime: {edn: 1}\n");
  const Ended ended = pfem({"run", bad, "--out", work_ / "out"});
  EXPECT_EQ(ended.code, 2);
  EXPECT_EQ(ended.err,
            bad +
                ":2:8: error: time.edn: unknown key 'edn'\n    2 | time: {edn: 1}\n      |        ^\n"
                "  hint: did you mean 'end'?\n");
  EXPECT_FALSE(fs::exists(work_ / "out"));
  for (const Words& arguments : {Words{}, Words{"fly"}, Words{"run"}, Words{"check", work_ / "absent.yaml"},
                                 Words{"check", work_.path()}, Words{"check", case_, "--set", "time"},
                                 Words{"check", case_, "--threads", "0"}, Words{"example", "x"}}) {
    EXPECT_EQ(pfem(arguments).code, 2) << testing::PrintToString(arguments);
  }
}

TEST_F(Cli, AnUnreachableServerExitsWithThree) {
  const Ended ended = pfem({"--server", "unix:" + work_ / "nobody", "list", "--patience", "0.1"});
  EXPECT_EQ(ended.code, 3);
  EXPECT_THAT(ended.err, HasSubstr("cannot reach the server at unix:"));
}

TEST_F(Cli, EveryExampleIsValid) {
  std::istringstream list(pfem({"example"}).out);
  int count = 0;
  for (std::string line; std::getline(list, line); ++count) {
    const std::string name = line.substr(0, line.find(' '));
    Program check("pfem", {"check", "-"}, environment());
    check.type(pfem({"example", name}).out);
    const Ended ended = check.wait();
    EXPECT_THAT(ended.out, testing::ContainsRegex(name + " is valid: [23]D, [0-9]+ nodes, .* MB"));
    EXPECT_EQ(ended.err, "");
  }
  EXPECT_GE(count, 4);
}

TEST_F(Cli, CtrlCKeepsTheOutputAndLeavesNoProcess) {
  const auto [ended, processes] = interrupt(SIGINT);
  EXPECT_EQ(ended.code, 1);
  EXPECT_TRUE(std::ranges::none_of(processes, is_running));
  EXPECT_TRUE(fs::is_empty(temporary_.path()));
  EXPECT_THAT(work_.read("out/summary.json"), HasSubstr("CANCELLED"));
}

TEST_F(Cli, EvenAKillLeavesNoProcess) {
  const std::vector<pid_t> processes = interrupt(SIGKILL).second;
  EXPECT_TRUE(eventually([&] { return std::ranges::none_of(processes, is_running); }));
  EXPECT_TRUE(fs::is_empty(temporary_.path()));
}

TEST_F(Cli, ManagesJobsOnAServer) {
  const Daemon daemon;
  server_ = daemon.address;
  EXPECT_EQ(pfem({"submit", "--set", endless()[0], "--set", endless()[1], case_}).out, "1\n");
  EXPECT_EQ(pfem({"submit", case_, "--set", "name=second one"}).out, "2\n");
  EXPECT_THAT(pfem({"list"}).out, testing::ContainsRegex("2 +queued .* second one\n1 +running"));
  EXPECT_THAT(pfem({"logs", "1"}).out, HasSubstr("started on 1 thread"));
  EXPECT_EQ(pfem({"download", "2", "--out", work_ / "early"}).code, 1);

  EXPECT_EQ(pfem({"cancel", "1"}).code, 0);
  EXPECT_THAT(pfem({"status", "1"}).out, HasSubstr("cancelled"));
  EXPECT_EQ(pfem({"wait", "1"}).code, 1);
  EXPECT_EQ(pfem({"watch", "2"}).code, 0);
  EXPECT_THAT(pfem({"watch", "2", "--json"}).out, testing::StartsWith("{\"number\":\"1\","));
  EXPECT_THAT(pfem({"--json", "wait", "2"}).out, HasSubstr("\"passed\": true"));
  EXPECT_EQ(pfem({"download", "2", "--out", work_ / "out"}).code, 0);
  EXPECT_THAT(work_.read("out/case.yaml"), HasSubstr("name: second one"));
  EXPECT_EQ(pfem({"delete", "2"}).code, 0);
  EXPECT_EQ(pfem({"status", "2"}).code, 2);
}

TEST_F(Cli, FiltersPagesResumesAndHandlesGroups) {
  const Daemon daemon;
  server_ = daemon.address;
  EXPECT_EQ(pfem({"submit", case_, "--label", "branch=main", "--request-id", "a"}).out, "1\n");
  EXPECT_EQ(pfem({"submit", case_, "--label", "branch=main", "--request-id", "a"}).out, "1\n");
  ASSERT_EQ(pfem({"wait", "1"}).code, 0);
  EXPECT_EQ(pfem({"resume", "1"}).code, 2);
  EXPECT_EQ(pfem({"resume", "1", "--set", "time.end=0.3"}).out, "2\n");
  EXPECT_THAT(pfem({"wait", "2", "--json"}).out, HasSubstr("\"resumed_from\": 0.2"));
  EXPECT_EQ(pfem({"sweep", case_, "--detach", "--group", "g", "--set", endless()[0], "--set",
                  "output.every=100,200"})
                .out,
            "g\n");

  const auto ids = [&](Words flags) {
    flags.insert(flags.begin(), "list");
    std::istringstream lines(pfem(flags).out);
    std::string first_characters;
    for (std::string line; std::getline(lines, line);) first_characters += line[0];
    return first_characters.substr(1);
  };
  EXPECT_EQ(ids({"--label", "branch=main"}), "21");
  EXPECT_EQ(ids({"--state", "queued,running", "--owner", "local", "--name", "TIN"}), "43");
  EXPECT_EQ(ids({"--group", "g", "--label", "output.every=200"}), "4");
  EXPECT_THAT(pfem({"list", "--limit", "2"}).err, HasSubstr("--page jobs/3"));
  EXPECT_EQ(ids({"--page", "jobs/3"}), "21");

  EXPECT_EQ(pfem({"cancel", "--group", ""}).code, 2);
  EXPECT_EQ(pfem({"cancel", "--group", "g"}).code, 0);
  EXPECT_THAT(pfem({"table", "g"}).out, testing::ContainsRegex("3 +100 +cancelled.*\n4 +200 +cancelled"));
  EXPECT_EQ(pfem({"delete", "--group", "g"}).code, 0);
  EXPECT_EQ(pfem({"delete", "1", "2"}).code, 0);
  EXPECT_EQ(ids({}), "");
}

TEST_F(Cli, RunRidesOutARestart) {
  Daemon daemon;
  server_ = daemon.address;
  Program run("pfem", run_with({"time={end: 1.5, step: 0.001}", "domain.element_size=0.05"}), environment());
  ASSERT_TRUE(eventually([&] { return run.errors_so_far().find("step") != std::string::npos; }));
  daemon.stop(SIGKILL);
  ASSERT_TRUE(eventually([&] { return run.errors_so_far().find("trying again") != std::string::npos; }));
  daemon.start();
  EXPECT_EQ(run.wait().code, 0);
  EXPECT_THAT(work_.read("out/summary.json"), HasSubstr("\"steps\": 1500"));
}

TEST_F(Cli, ASweepGivesOneTableAndWaitsForRoomInItsQuota) {
  const Daemon daemon({"--owner-jobs", "2"});
  server_ = daemon.address;
  EXPECT_EQ(pfem({"sweep", case_, "--set", "materials.water.density=1000,-1"}).code, 2);
  EXPECT_EQ(pfem({"sweep", case_, "--column", "floor.presure"}).code, 2);

  // Water at rest, half a metre deep.
  const Ended ended =
      pfem({"sweep", case_, "--set", "regions[1].box.max=[1, 0.5]", "--set", "gravity=[0, -10],[0, -20]",
            "--set", "materials.water.density=101,201,301", "--column", "floor.pressure", "--csv",
            work_ / "new/table.csv", "--out", work_ / "out"});
  EXPECT_EQ(ended.code, 0);
  EXPECT_THAT(ended.out,
              testing::ContainsRegex(
                  "^job +gravity +materials.water.density +result +steps +seconds +floor.pressure\n"
                  "1 +.0, -10. +101 +passed .* 510\n(.*\n){4}6 +.0, -20. +301 +passed .* 3020\n$"));
  EXPECT_THAT(work_.read("new/table.csv"), HasSubstr("\n2,\"[0, -10]\",201,passed,"));
  EXPECT_TRUE(fs::exists(work_ / "out/job-6/report.html"));
  EXPECT_EQ(pfem({"sweep", case_, "--set", "expect[0].below=1,-1"}).code, 1);
}

TEST_F(Cli, TestComparesWithBaselinesAndUpdatesThem) {
  EXPECT_EQ(pfem({"test", case_, "--baseline", work_ / "elsewhere"}).code, 2);
  EXPECT_EQ(pfem({"test", work_.path(), "--update-baseline", "--set", "expect[0].below=-1"}).code, 1);
  EXPECT_FALSE(fs::exists(work_ / "my case.baseline.csv"));
  EXPECT_THAT(pfem({"test", work_.path(), "--update-baseline", "--out", work_ / "out"}).out,
              HasSubstr("updated"));
  EXPECT_THAT(pfem({"test", work_.path(), "--tolerance", "0"}).out,
              testing::ContainsRegex("passed +1/1 +matches .*\n\n1 passed, 0 failed"));

  const Words heavier = {"test", case_, "--set", "materials.water.density=1010"};
  const Ended changed = pfem(heavier);
  EXPECT_EQ(changed.code, 1);
  EXPECT_THAT(changed.out, testing::ContainsRegex("floor.pressure at t = .* in the baseline"));
  for (const char* flag : {"--tolerance=5%", "--no-baseline"}) {
    Words arguments = heavier;
    arguments.emplace_back(flag);
    EXPECT_EQ(pfem(arguments).code, 0) << flag;
  }
  EXPECT_EQ(pfem({"test", temporary_.path()}).code, 2);
}

}  // namespace
}  // namespace pfem::test
