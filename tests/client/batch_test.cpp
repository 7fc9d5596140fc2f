// The parts of sweeps and regression runs.
#include <gmock/gmock.h>

#include "absl/strings/str_join.h"
#include "client/batch/baseline.h"
#include "client/batch/grid.h"
#include "client/batch/table.h"
#include "tests/support/cases.h"
#include "tests/support/property.h"

namespace pfem::batch {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

RC_GTEST_PROP(Grid, SplitsOnlyBetweenValues, ()) {
  const std::vector<std::string> kinds = {"1e-3",          "[0, -9.81]",  "{box: {min: [0, 0]}, name: 'a]'}",
                                          "max(x, 1) < 2", R"("a,\",b")", "'it'',s'",
                                          "ann's"};
  const auto values =
      *rc::gen::nonEmpty(rc::gen::container<std::vector<std::string>>(rc::gen::elementOf(kinds)));
  RC_ASSERT(split_values(absl::StrJoin(values, test::any_int(0, 2) == 0 ? "," : " , ")) == values);
}

TEST(Grid, HoldsEveryCombinationUpToALimit) {
  const auto expand = [](const std::vector<std::string>& lists) {
    const v1::CaseSource source = test::source_of("", lists);
    return expand_grid({source.overrides().begin(), source.overrides().end()});
  };
  std::string points;
  const std::vector<Overrides> grid = expand({"a=1,2", "b=x", "c=3,4"}).value();
  for (const Overrides& point : grid) points += point[0].value() + point[1].value() + point[2].value() + " ";
  EXPECT_EQ(points, "1x3 1x4 2x3 2x4 ");
  EXPECT_FALSE(expand({"a=1", "a=2"}).ok());
  EXPECT_THAT(expand({"a=" + std::string(100, ','), "b=" + std::string(100, ',')}).status().ToString(),
              HasSubstr("limit of 10000"));
}

RC_GTEST_PROP(Csv, ReadsBackAnyCellsAndRunsNoneAsAFormula, ()) {
  const auto cell = rc::gen::container<std::string>(rc::gen::elementOf(std::string("ab1,;\"\n =+-@")));
  const Table table = *rc::gen::container<Table>(
      3, rc::gen::container<std::vector<std::string>>(2, rc::gen::scale(0.1, cell)));
  const Table read = parse_csv(csv_text(table), ',');
  RC_ASSERT(read.size() == table.size());
  for (int i = 0; i < 6; ++i) {
    const std::string& found = read[i / 2].at(i % 2);
    RC_ASSERT(found == table[i / 2][i % 2] || found == "'" + table[i / 2][i % 2]);
    RC_ASSERT(!found.starts_with('=') && !found.starts_with('@') && !found.starts_with("-a"));
  }
}

History monitors(const std::string& text) {
  return read_monitors(text, "a.csv").value();
}

TEST(Baseline, ReadsWhatSpreadsheetsSave) {
  for (const char* text : {"time,\"a,b\"\n0,1.5\n0.5,-2e-3\n",
                           "\xEF\xBB\xBFsep=;\r\nRun 1;\r\nTime;a,b;\r\n0;1,5;\r\n;;\r\n0,5;-2,00E-03;",
                           "a,b\ttime\n 1.5 \t0\n\"-0.002\"\t.5\n\n"}) {
    const History read = monitors(text);
    EXPECT_THAT(read.names, ElementsAre("a,b")) << text;
    EXPECT_THAT(read.times, ElementsAre(0, 0.5));
    EXPECT_THAT(read.values, ElementsAre(ElementsAre(1.5, -2e-3)));
  }
  EXPECT_EQ(read_monitors("time,a\n0,1\n1,\n", "a.csv").status().message(),
            "a.csv:3: '' under a is not a number");
  EXPECT_FALSE(read_monitors("time,a\n0,1,5\n", "a.csv").ok());
}

RC_GTEST_PROP(Baseline, GivesAWholeTableOrAnErrorForAnyText, ()) {
  const auto read =
      read_monitors("time,a\n" + *rc::gen::scale(0.2, rc::gen::container<std::string>(
                                                          rc::gen::elementOf(std::string("011,,\n\n.e\"")))),
                    "a.csv");
  if (read.ok()) RC_ASSERT(!read->times.empty() && read->values.at(0).size() == read->times.size());
}

TEST(Baseline, IsMetAtItsOwnTimesWithinTheTolerance) {
  const History baseline = monitors("time,p,v_x,v_y\n0,0,1e-8,0\n0.5,50,0,5\n1,100,0,10\n");
  EXPECT_THAT(compare(monitors("time,v_x,v_y,p,new\n0,0,0,0,0\n1,1e-3,10,100.09,0\n"), baseline, {}),
              IsEmpty());
  const History off = monitors("time,p,v_x,v_y\n0,0,0,0\n0.5,50.2,0,5\n1,100,0,10\n");
  EXPECT_THAT(
      compare(off, baseline, {}),
      ElementsAre("p at t = 0.5 s is 50.2, and 50 in the baseline: off by 0.2, where 0.1 is allowed"));
  EXPECT_THAT(compare(off, baseline, *parse_tolerance({"0.3%"})), IsEmpty());
  EXPECT_THAT(compare(off, baseline, *parse_tolerance({"0.3"})), IsEmpty());
  EXPECT_THAT(compare(monitors("time,p,v_x\n0,nan,0\n1,100,0\n"), baseline, {}),
              ElementsAre(HasSubstr("is nan"), HasSubstr("no column v_y")));
  EXPECT_THAT(compare(monitors("time,p\n0,0\n0.5,50\n"), baseline, {}),
              ElementsAre(HasSubstr("the run ends at t = 0.5 s")));
}

}  // namespace
}  // namespace pfem::batch
