#include "solver/run/run.h"

#include <set>

#include "absl/strings/str_format.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/fixed_mesh/fixed_mesh_flow.h"
#include "solver/mesh/box_mesher.h"
#include "solver/output/history.h"
#include "solver/output/monitors.h"
#include "solver/output/results_folder.h"
#include "solver/output/vtk_writer.h"
#include "solver/run/stepper.h"

namespace pfem::run {
namespace {

// An automatic step below this share of the run would never finish it.
constexpr double kShortestShare = 1e-10;

// A run has diverged once a material has lost this share of all the volume in the ledger.
constexpr double kGreatestLoss = 0.05;

template <int Dim>
absl::StatusOr<std::unique_ptr<problem::Simulation>> start(const problem::Problem& problem,
                                                           Observer& observer, StageClock& clock) {
  auto mesh = mesh::Mesh<Dim>::build(
      mesh::mesh_box<Dim>(problem.box.lower, problem.box.upper, problem.box.divisions));
  if (!mesh.ok()) return mesh.status();
  observer.on_log(absl::StrFormat("meshed: %d nodes, %d %s", mesh->node_count(), mesh->cell_count(),
                                  Dim == 2 ? "triangles" : "tetrahedra"));
  clock.lap("meshing");
  return fixed_mesh::start_flow(*std::move(mesh), problem, clock);
}

class Run {
 public:
  Run(const problem::Problem& problem, std::filesystem::path folder, Observer& observer, StageClock& clock)
      : problem_(problem), folder_(std::move(folder)), observer_(observer), clock_(clock) {}

  absl::Status solve();

  // Names the step that was under way.
  absl::Status with_time(const absl::Status& status) const {
    const std::string when = simulation_ == nullptr
                                 ? "while setting up"
                                 : absl::StrFormat("in step %d, after t = %g s", now_.step + 1, now_.time);
    return {status.code(), absl::StrCat(when, ": ", status.message())};
  }

  RunResult result;

 private:
  absl::Status step(Stepper& stepper);
  absl::Status record(bool snapshot);
  absl::Status write_snapshot();
  absl::Status check_volumes();

  const problem::Problem& problem_;
  std::filesystem::path folder_;
  Observer& observer_;
  StageClock& clock_;
  std::unique_ptr<problem::Simulation> simulation_;
  std::optional<output::VtkWriter> snapshots_;
  Moment now_;
  problem::StepReport last_report_;
  int snapshot_step_ = -1;
  bool warned_of_waves_ = false;
  std::set<std::size_t> missing_materials_;
};

absl::Status Run::solve() {
  absl::Status status =
      replace_file(folder_ / output::kMonitorsFile, {output::csv_header(output::column_names(problem_))});
  if (!status.ok()) return status;
  auto started =
      problem_.dimension == 2 ? start<2>(problem_, observer_, clock_) : start<3>(problem_, observer_, clock_);
  if (!started.ok()) return started.status();
  simulation_ = *std::move(started);
  clock_.lap("set-up");

  snapshots_.emplace(folder_, simulation_->grid());
  status = record(true);
  if (status.ok()) status = check_volumes();
  for (Stepper stepper(problem_.schedule); status.ok() && !stepper.finished();) {
    if (observer_.should_stop()) {
      if (snapshot_step_ != now_.step) status = write_snapshot();
      return status.ok() ? absl::CancelledError("stopped on request") : status;
    }
    status = step(stepper);
  }
  return status;
}

absl::Status Run::step(Stepper& stepper) {
  const problem::StepLimits limits = simulation_->step_limits();
  if (!problem_.schedule.fixed_step && !(limits.accurate > kShortestShare * problem_.schedule.end)) {
    return absl::OutOfRangeError(absl::StrFormat("the time step has collapsed to %.3g s; %s", limits.accurate,
                                                 simulation_->describe_fastest()));
  }
  const Stepper::Step next = stepper.advance(limits.accurate);
  if (next.end - now_.time > limits.stable && !std::exchange(warned_of_waves_, true)) {
    observer_.on_log(absl::StrFormat(
        "warning: steps over %.3g s let waves on the interface grow; shorten time.step, or remove it",
        limits.stable));
  }
  clock_.lap("step size");

  const absl::StatusOr<problem::StepReport> report = simulation_->step_to(next.end);
  if (!report.ok()) return report.status();
  last_report_ = *report;
  result.peak_courant = std::max(result.peak_courant, report->courant);
  now_ = {next.end, now_.step + 1, next.end - now_.time, report->courant, {}};
  PFEM_TRY(record(next.snapshot));
  return check_volumes();
}

absl::Status Run::record(bool snapshot) {
  now_.monitors = output::read_monitors(problem_, *simulation_);
  result.ledger = simulation_->ledger();
  absl::Status status =
      append_to_file(folder_ / output::kMonitorsFile, output::csv_row(now_.time, now_.monitors));
  if (!status.ok()) return status;
  observer_.on_moment(now_);
  clock_.lap("monitors");
  return snapshot ? write_snapshot() : absl::OkStatus();
}

// An unstable step often keeps the speeds bounded, and shows as fluid that vanishes.
absl::Status Run::check_volumes() {
  double handled = 0;
  for (const problem::LedgerEntry& entry : result.ledger) handled += entry.initial + entry.inflow;
  for (std::size_t m = 0; m < result.ledger.size(); ++m) {
    const problem::LedgerEntry& entry = result.ledger[m];
    const std::string& name = problem_.materials[m].name;
    if (-entry.error() > kGreatestLoss * handled) {
      return absl::OutOfRangeError(absl::StrFormat(
          "%s has lost %.0f%% of its volume, so the steps are too long; %s", name,
          -100 * entry.error() / (entry.initial + entry.inflow), simulation_->describe_fastest()));
    }
    if (entry.volume > 0 || entry.outflow > 0 || !missing_materials_.insert(m).second) continue;
    observer_.on_log(absl::StrFormat(
        "warning: the mesh holds no %s at t = %g s; %s", name, now_.time,
        now_.step == 0 ? "its regions are missing, covered, outside the domain or thinner than an element"
                       : "it has become thinner than an element"));
  }
  return absl::OkStatus();
}

absl::Status Run::write_snapshot() {
  PFEM_TRY(snapshots_->write(now_.time, now_.step, simulation_->fields()));
  snapshot_step_ = now_.step;
  observer_.on_snapshot(snapshots_->count() - 1);
  if (now_.step > 0) {
    observer_.on_log(
        absl::StrFormat("t = %g s: step %d of %.3g s, Courant %.1f, %d pressure and %d viscous iterations",
                        now_.time, now_.step, now_.step_size, now_.courant, last_report_.pressure_iterations,
                        last_report_.viscous_iterations));
  }
  clock_.lap("snapshots");
  return absl::OkStatus();
}

}  // namespace

RunResult run_problem(const problem::Problem& problem, const std::filesystem::path& folder,
                      Observer& observer, StageClock& clock) {
  Run run(problem, folder, observer, clock);
  absl::Status status;
  try {
    status = run.solve();
  } catch (const problem::FormulaError& error) {
    status = absl::InvalidArgumentError(error.key + ": " + error.what());
  } catch (const std::bad_alloc&) {
    status = absl::ResourceExhaustedError("out of memory; use a larger element size");
  }
  run.result.status = status.ok() ? status : run.with_time(status);
  return run.result;
}

}  // namespace pfem::run
