#include <gmock/gmock.h>

#include <numbers>
#include <numeric>

#include "solver/output/monitors.h"
#include "solver/output/report.h"
#include "solver/output/results_folder.h"
#include "solver/output/vtk_reader.h"
#include "solver/output/vtk_writer.h"
#include "tests/support/cases.h"
#include "tests/support/flows.h"
#include "tests/support/property.h"
#include "tests/support/scratch.h"

namespace pfem::output {
namespace {

using Statistic = problem::Expectation::Statistic;
using testing::HasSubstr;

// Rises to 6, falls to 0.
History peak() {
  return {{"a.b"}, {0, 1, 4}, {{2, 6, 0}}};
}

double take(Statistic statistic, std::optional<double> from = {}, std::optional<double> to = {}) {
  return judge({"a.b", statistic, from, to}, peak(), 4).actual.value();
}

TEST(Expectations, TakeEachStatistic) {
  EXPECT_DOUBLE_EQ(take(Statistic::kAt, {}, 0.25), 3);
  EXPECT_DOUBLE_EQ(take(Statistic::kFinal), 0);
  EXPECT_DOUBLE_EQ(take(Statistic::kMax), 6);
  EXPECT_DOUBLE_EQ(take(Statistic::kMax, 2), 4);
  EXPECT_DOUBLE_EQ(take(Statistic::kMin, 0.5, 2.5), 3);
  EXPECT_DOUBLE_EQ(take(Statistic::kMean), (4 + 9) / 4.0);
  EXPECT_DOUBLE_EQ(take(Statistic::kAmplitude), 3);
  EXPECT_DOUBLE_EQ(take(Statistic::kDrift), 2);

  History wave{{"a.b"}, {}, {{}}};
  for (int i = 0; i <= 1000; ++i) {
    wave.times.push_back(square(i / 500.0));
    wave.values[0].push_back(7 + std::cos(2 * std::numbers::pi * 1.3 * wave.times.back()));
  }
  EXPECT_NEAR(judge({"a.b", Statistic::kFrequency}, wave, 4).actual.value(), 1.3, 1e-4);
}

TEST(Expectations, PassOnlyWithinTheirBounds) {
  const auto passes = [](problem::Expectation expectation) {
    expectation.column = "a.b";
    expectation.statistic = Statistic::kMax;
    return judge(expectation, peak(), 4).passed;
  };
  EXPECT_TRUE(passes({.value = 5.5, .tolerance = 0.5}));
  EXPECT_FALSE(passes({.value = 6.5, .tolerance = 0.4}));
  EXPECT_TRUE(passes({.below = 7, .above = 5}));
  EXPECT_FALSE(passes({.below = 6}));
  EXPECT_FALSE(passes({.below = 9, .above = 6}));
}

TEST(Expectations, NeverPassWithoutAValue) {
  const auto note = [](const std::string& column, Statistic statistic, std::optional<double> to,
                       const History& history, double end) {
    const Verdict verdict =
        judge({.column = column, .statistic = statistic, .to = to, .below = 1e9}, history, end);
    EXPECT_FALSE(verdict.passed);
    return verdict.note;
  };
  EXPECT_THAT(note("a.c", Statistic::kMax, {}, peak(), 4), HasSubstr("no such column"));
  EXPECT_THAT(note("a.b", Statistic::kAt, 4.1, peak(), 4), HasSubstr("only 0 to 4 s"));
  EXPECT_THAT(note("a.b", Statistic::kMax, {}, peak(), 5), HasSubstr("only 0 to 4 s"));
  EXPECT_THAT(note("a.b", Statistic::kFrequency, {}, peak(), 4), HasSubstr("fewer than two"));
  EXPECT_THAT(note("a.b", Statistic::kMin, {}, {{"a.b"}, {0, 1, 4}, {{1, NAN, 1}}}, 4),
              HasSubstr("not a number"));
}

RC_GTEST_PROP(History, ReadsBackExactlyUpToACutLine, (const std::vector<double>& values)) {
  std::string text = csv_header({"a"});
  for (std::size_t i = 0; i < values.size(); ++i) text += csv_row(static_cast<double>(i), {values[i]});
  const test::Scratch folder;
  RC_ASSERT(read_history(folder.write("table.csv", text + "99,1.5"), {"a"}).values[0] == values);
}

TEST(History, QuotesNamesThatNeedIt) {
  EXPECT_EQ(csv_header({"plain.x", "a,\"b\".x"}), "time,plain.x,\"a,\"\"b\"\".x\"\n");
}

RC_GTEST_PROP(Vtk, GivesBackAnyPartOfAnArray, ()) {
  // 16384 floats fill one block exactly.
  const int nodes = *rc::gen::element(3, 16384, 40000);
  problem::Field field{"level.<a \"b\">", "m", 1, std::vector<float>(nodes)};
  std::iota(field.values.begin(), field.values.end(), 0.5F);
  const test::Scratch folder;
  RC_ASSERT(VtkWriter({2, std::vector<double>(3L * nodes), {0, 1, 2}})
                .write(folder / "a.vtu", 0.25, 7, {field})
                .ok());

  const VtkReader file = VtkReader::open(folder / "a.vtu").value();
  RC_ASSERT(file.time == 0.25 && file.step == 7 && file.find("connectivity")->components == 3);
  const std::string bytes(reinterpret_cast<const char*>(field.values.data()), sizeof(float) * nodes);
  const int offset = test::any_int(0, 4 * nodes + 1);
  const int limit = test::any_int(1, 8 * nodes);
  RC_ASSERT(file.read(*file.find(field.name), offset, limit).value() == bytes.substr(offset, limit));
}

TEST(Vtk, ReportsATruncatedFile) {
  const test::Scratch folder;
  ASSERT_TRUE(VtkWriter({2, std::vector<double>(9), {0, 1, 2}})
                  .write(folder / "a.vtu", 0, 0, {{"p", "", 1, {1, 2, 3}}})
                  .ok());
  const std::string path = folder / "a.vtu";
  std::filesystem::resize_file(path, std::filesystem::file_size(path) - 40);
  EXPECT_TRUE(absl::IsDataLoss(VtkReader::open(path)->read_all<float>("p").status()));
}

TEST(Report, ShowsNamesAsText) {
  const problem::Problem problem = test::problem_of(
      test::kTinyCase,
      {"name=<script>", "monitors={<img>: {probe: [0, 0]}}", "expect=[{of: <img>.pressure, below: 1}]"});
  const History history{column_names(problem), {0, 0.2}, {{0, 0}, {0, 0}, {0, 0}}};
  const test::Scratch folder;
  const std::string html = report_html(
      problem, folder.path(), history,
      {false, "<a>", "<u>", {judge(problem.expectations[0], history, 0.2)}, {{"<s>", {{"<q>"}}}}});
  EXPECT_THAT(html, HasSubstr("&lt;img&gt;.pressure"));
  for (const char* tag : {"<script>", "<img>", "<a>", "<u>", "<s>", "<q>"}) {
    EXPECT_THAT(html, testing::Not(HasSubstr(tag)));
  }
}

}  // namespace
}  // namespace pfem::output
