#include "solver/case/table.h"

#include <gmock/gmock.h>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "tests/support/property.h"

namespace pfem::cases {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::vector<double> values_of(const Table& table, const char* heading) {
  const auto column = std::ranges::find(table.columns, heading, &Table::Column::heading);
  return column == table.columns.end() ? std::vector<double>() : column->values;
}

// Of the whole table, or else of its second column.
std::string fault_of(const std::string& text) {
  const absl::StatusOr<Table> table = read_table(text);
  return table.ok() ? table->columns[1].fault : std::string(table.status().message());
}

TEST(Table, ReadsTheSameHoweverItWasSaved) {
  for (const std::string& text : std::vector<std::string>{
           "time,flow\n0,-0.25\n1.5,1000\n",
           "\xEF\xBB\xBFtime,flow\r\n0,-.25\r\n1.5,1E3",
           "sep=;\ntime;flow\n0;-0,25\n1,5;1000\n",
           "Pump 3, f\xFCr den Test;;\n;;\ntime;flow;\ns;m/s;\n0;-0,25;\n\n1,500;1000;\n;;\n",
           "\"time\",\"flow\"\n\"0\",\"-0,25\"\n\"1,5\",\"1000\"\n",
           "time\tflow\n0\t\u22120.25\n+1.5\t 1000 \n",
           "# time   flow\n  0   -0.25\n# a pause\n  1.5 1.0e+03\n",
           ",time,flow\n,0,-0.25\n,1.5,1000\n",
           "label,flow,,time,note\na,-0.25,,0\nb,1000,,1.5,valve shut\n",
           "Pump test, second rig\ntime,flow\n# rate,100\n0,-0.25\n1.5,1000\n",
           "time, flow\r0, -0.25\r1.5, 1000\r",
       }) {
    const absl::StatusOr<Table> table = read_table(text);
    ASSERT_TRUE(table.ok()) << text << table.status();
    EXPECT_THAT(table->times(), ElementsAre(0, 1.5)) << text;
    EXPECT_THAT(values_of(*table, "flow"), ElementsAre(-0.25, 1000)) << text;
  }
  EXPECT_EQ(read_table(std::string("\xFF\xFE"
                                   "0\0,\0"
                                   "2\0",
                                   8))
                ->at(1, 0),
            2);
}

TEST(Table, NamesTheLineAndTheCauseOfAFault) {
  for (const auto& [text, cause] :
       {std::pair("time,flow\n0,0,5\n1,0,7\n", "line 2: it has more cells than the rows above"),
        {"0,1\n1,0,5\n", "line 2: it has more cells than the rows above; use a decimal point"},
        {"0;1\n2;1,500\n", "line 2: '1,500' could have a decimal comma or a thousands separator"},
        {"0;1,5\n2;1.500\n", "line 2: its numbers have both points and commas"},
        {"0,1\n2,5 m/s\n", "line 2: expected a number without separators or units, found '5 m/s'"},
        {"0,1,2\n1,,2\n", "line 2: expected a number"},
        {"0,1\n#N/A,2\n3,1\n", "line 2: expected a number"},
        {"0,1\n2,nan\n", "line 2: expected a number"},
        {"0,1\n2,1\n1,1\n", "line 3: the time falls to 1"},
        {"0,1\n2,1\nTotal,2\n", "line 3: expected a number"},
        {"time,flow\nn/a,1\n2,1\n", "line 3: the row above it is neither headings nor numbers"},
        {"time,a,b\nn/a,1,1\n2,1,1\n", "line 2: expected a number"},
        {"t (ms),v\n0,1\n", "'t (ms)' must hold the time in seconds"},
        {"1\n2\n", "no row with a time and a value"},
        {"time,flow\n", "no row with a time and a value"}}) {
    EXPECT_THAT(fault_of(text), HasSubstr(cause)) << text;
  }
}

TEST(Table, InterpolatesJumpsAndHoldsItsEnds) {
  const Table table = read_table("1,10\n3,20\n3,0\n4,2\n").value();
  EXPECT_EQ(table.at(1, -5), 10);
  EXPECT_EQ(table.at(1, 2), 15);
  EXPECT_EQ(table.at(1, 3), 0);
  EXPECT_EQ(table.at(1, 3.5), 1);
  EXPECT_EQ(table.at(1, 9), 2);
}

RC_GTEST_PROP(Table, ReadsBackAnyNumbersWithAnySeparator, ()) {
  const std::string separator = *rc::gen::element<std::string>(",", ";", "\t", " ", "|", ", ");
  const bool has_commas = separator[0] != ',' && *rc::gen::arbitrary<bool>();
  std::vector<std::vector<double>> columns(*rc::gen::inRange(2, 5));
  std::string text;
  for (int row = 0, rows = *rc::gen::inRange(1, 20); row < rows; ++row) {
    for (std::size_t column = 0; column < columns.size(); ++column) {
      columns[column].push_back(column == 0 ? row + test::any_real(0, 1) : test::any_real(-1e4, 1e4));
      const std::string number = absl::StrFormat("%.17e", columns[column].back());
      text += (column > 0 ? separator : "") + absl::StrReplaceAll(number, {{".", has_commas ? "," : "."}});
    }
    text += "\n";
  }
  const Table table = read_table(text).value();
  RC_ASSERT(std::ranges::equal(table.columns, columns, {}, &Table::Column::values));
}

}  // namespace
}  // namespace pfem::cases
