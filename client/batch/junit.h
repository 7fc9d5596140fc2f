#pragma once

#include <string>
#include <vector>

namespace pfem::batch {

// One case of a regression run.
struct TestResult {
  enum class Kind {
    kPassed,
    kFailed,  // It ran, and gave another answer.
    kError,   // It gave no answer.
  };

  std::string name;
  Kind kind = Kind::kPassed;
  double seconds = 0;
  std::vector<std::string> faults;
  std::vector<std::string> notes;
};

// JUnit's XML report, as CI services read it.
std::string junit_xml(const std::vector<TestResult>& results);

}  // namespace pfem::batch
