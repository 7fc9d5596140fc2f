#include "client/batch/junit.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "solver/base/text.h"
#include "solver/output/markup.h"

namespace pfem::batch {
namespace {

// XML has no way to write control characters, or these two.
std::string xml_text(const std::string& text) {
  constexpr std::size_t kLongest = 10'000;
  return output::escape(absl::StrReplaceAll(printable(text, kLongest), {{"\uFFFE", "?"}, {"\uFFFF", "?"}}));
}

std::string xml_lines(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += xml_text(line) + "\n";
  return text;
}

}  // namespace

std::string junit_xml(const std::vector<TestResult>& results) {
  using Kind = TestResult::Kind;
  std::string cases;
  double seconds = 0;
  for (const TestResult& result : results) {
    seconds += result.seconds;
    absl::StrAppendFormat(&cases, "    <testcase classname=\"pfem\" name=\"%s\" time=\"%.3f\">\n",
                          xml_text(result.name), result.seconds);
    if (result.kind != Kind::kPassed) {
      absl::StrAppendFormat(&cases, "      <%1$s message=\"%2$s\">%3$s</%1$s>\n",
                            result.kind == Kind::kFailed ? "failure" : "error",
                            xml_text(result.faults.empty() ? "" : result.faults[0]),
                            xml_lines(result.faults));
    }
    absl::StrAppendFormat(&cases, "      <system-out>%s</system-out>\n    </testcase>\n",
                          xml_lines(result.notes));
  }
  const std::string totals =
      absl::StrFormat(R"(name="pfem" tests="%d" failures="%d" errors="%d" time="%.3f")", results.size(),
                      std::ranges::count(results, Kind::kFailed, &TestResult::kind),
                      std::ranges::count(results, Kind::kError, &TestResult::kind), seconds);
  return absl::StrFormat(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites %1$s>\n  <testsuite %1$s skipped=\"0\">\n%2$s "
      " </testsuite>\n</testsuites>\n",
      totals, cases);
}

}  // namespace pfem::batch
