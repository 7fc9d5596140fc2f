#include "tests/support/flows.h"

#include "absl/strings/str_cat.h"
#include "solver/case/load_case.h"
#include "solver/fixed_mesh/fixed_mesh_flow.h"
#include "solver/moving_mesh/moving_mesh_flow.h"
#include "solver/output/expectations.h"
#include "solver/output/monitors.h"
#include "solver/output/results_folder.h"
#include "solver/run/stepper.h"
#include "tests/support/cases.h"
#include "tests/support/meshes.h"
#include "tests/support/scratch.h"

namespace pfem::test {
namespace {

struct LogKeeper final : run::Observer {
  void on_log(const std::string& line) override { lines.push_back(line); }

  std::vector<std::string> lines;
};

template <int Dim>
void solve_on_rough_mesh(Flow& flow) {
  const problem::Box& box = flow.problem.box;
  StageClock clock;
  const auto start =
      flow.problem.has_moving_mesh() ? moving_mesh::start_flow<Dim> : fixed_mesh::start_flow<Dim>;
  const auto simulation =
      start(rough_box<Dim>(box.lower, box.upper, box.divisions), flow.problem, clock).value();
  flow.history.names = output::column_names(flow.problem);
  flow.history.values.resize(flow.history.names.size());
  for (run::Stepper stepper(flow.problem.schedule); flow.result.status.ok();) {
    flow.history.times.push_back(stepper.time());
    const std::vector<double> row = output::read_monitors(flow.problem, *simulation);
    for (std::size_t column = 0; column < row.size(); ++column) {
      flow.history.values[column].push_back(row[column]);
    }
    if (stepper.finished()) break;
    flow.result.status =
        simulation->step_to(stepper.advance(simulation->step_limits().accurate).end).status();
  }
  flow.result.ledger = simulation->ledger();
}

}  // namespace

double Flow::take(const std::string& column, problem::Expectation::Statistic statistic,
                  std::optional<double> from, std::optional<double> to) const {
  return output::judge({column, statistic, from, to}, history, problem.schedule.end).actual.value_or(NAN);
}

double Flow::final(const std::string& column) const {
  return take(column, problem::Expectation::Statistic::kFinal);
}

std::string Flow::complaints() const {
  std::string text(result.status.message());
  for (const problem::Expectation& expectation : problem.expectations) {
    const output::Verdict verdict = output::judge(expectation, history, problem.schedule.end);
    if (!verdict.passed) {
      absl::StrAppend(&text, verdict.description, ": found ", verdict.actual.value_or(NAN), "; ");
    }
  }
  return text;
}

std::vector<std::string> example_names() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(PFEM_SOURCE "/examples")) {
    if (entry.path().extension() == ".yaml") names.push_back(entry.path().stem());
  }
  return names;
}

std::string example_text(const std::string& name) {
  return read_file(PFEM_SOURCE "/examples/" + name + ".yaml").value();
}

problem::Problem problem_of(const std::string& text, const std::vector<std::string>& overrides) {
  const cases::LoadedCase loaded = cases::load_case(source_of(text, overrides));
  if (!loaded.problem) throw std::invalid_argument(loaded.diagnostics[0].DebugString());
  return *loaded.problem;
}

Flow run_flow(const std::string& text, const std::vector<std::string>& overrides) {
  Flow flow{problem_of(text, overrides)};
  const Scratch folder;
  LogKeeper log;
  StageClock clock;
  flow.result = run::run_problem(flow.problem, {.folders = {.results = folder.path()}}, log, clock);
  flow.history = output::read_history(folder / output::kMonitorsFile, output::column_names(flow.problem));
  flow.log = log.lines;
  return flow;
}

Flow run_rough_flow(const std::string& text, const std::vector<std::string>& overrides) {
  Flow flow{problem_of(text, overrides)};
  flow.problem.dimension == 2 ? solve_on_rough_mesh<2>(flow) : solve_on_rough_mesh<3>(flow);
  return flow;
}

}  // namespace pfem::test
