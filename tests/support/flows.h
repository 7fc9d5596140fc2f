#pragma once

#include <string>
#include <vector>

#include "solver/output/history.h"
#include "solver/run/run.h"

namespace pfem::test {

// A case run within the test's own process.
struct Flow {
  problem::Problem problem;
  run::RunResult result;
  History history;
  std::vector<std::string> log;

  double final(const std::string& column) const;
  double take(const std::string& column, problem::Expectation::Statistic statistic,
              std::optional<double> from = {}, std::optional<double> to = {}) const;
  // The failure and the missed expectations, in words. Empty if all is well.
  std::string complaints() const;
};

std::vector<std::string> example_names();
std::string example_text(const std::string& name);

// Throws if the case is refused.
problem::Problem problem_of(const std::string& text, const std::vector<std::string>& overrides = {});

Flow run_flow(const std::string& text, const std::vector<std::string>& overrides = {});

// The same on an uneven mesh with obtuse cells.
Flow run_rough_flow(const std::string& text, const std::vector<std::string>& overrides = {});

}  // namespace pfem::test
