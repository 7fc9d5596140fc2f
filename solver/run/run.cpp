#include "solver/run/run.h"

#include "absl/strings/str_format.h"
#include "solver/base/files.h"
#include "solver/base/status.h"
#include "solver/base/text.h"
#include "solver/fixed_mesh/fixed_mesh_flow.h"
#include "solver/moving_mesh/moving_mesh_flow.h"
#include "solver/output/checkpoint_file.h"
#include "solver/output/monitors.h"
#include "solver/output/recorder.h"
#include "solver/run/checkpoints.h"
#include "solver/run/domain_mesh.h"
#include "solver/run/forcing.h"
#include "solver/run/stepper.h"

namespace pfem::run {
namespace {

// An automatic step below this share of the run would never finish it.
constexpr double kShortestShare = 1e-10;

// A splitting error that is worth a warning, once the first tenth of the run is over.
constexpr double kUnsettled = 0.05;

// A run has diverged once a material has lost this share of all the volume in the ledger.
constexpr double kGreatestLoss = 0.05;

// One try at a run, from time zero or from a checkpoint.
class Run {
 public:
  Run(const problem::Problem& problem, const RunOptions& options, Observer& observer, StageClock& clock)
      : problem_(problem), options_(options), observer_(observer), clock_(clock) {}

  absl::Status start_from_zero();
  // DATA_LOSS if the checkpoint cannot be used.
  absl::Status start_from(const std::filesystem::path& checkpoint, const std::filesystem::path& its_results);
  absl::Status go_on();

  // Names the step that was under way.
  absl::Status with_time(const absl::Status& status) const {
    const std::string when = simulation_ == nullptr
                                 ? "while setting up"
                                 : absl::StrFormat("in step %d, after t = %g s", now_.step + 1, now_.time);
    return {status.code(), absl::StrCat(when, ": ", status.message())};
  }

  RunResult result;

 private:
  template <int Dim>
  absl::Status start_method();
  absl::Status set_up();
  absl::Status step();
  absl::Status record(bool snapshot);
  void take_stock();
  absl::Status write_snapshot();
  absl::Status write_checkpoint();
  void write_last_checkpoint();
  absl::Status check_volumes();
  absl::Status check_limits() const;
  void exchange_state(Archive& archive);

  const problem::Problem& problem_;
  const RunOptions& options_;
  Observer& observer_;
  StageClock& clock_;
  DomainMesh domain_{problem_};
  std::unique_ptr<problem::Simulation> simulation_;
  std::optional<Forcing> forcing_;
  std::unique_ptr<output::Recorder> recorder_;
  Stepper stepper_{problem_.schedule};
  Moment now_;
  problem::StepReport last_report_;
  int snapshot_step_ = -1;
  bool warned_of_waves_ = false, warned_of_creep_ = false;
  std::vector<char> warned_of_absence_ = std::vector<char>(problem_.materials.size());  // by material
};

template <int Dim>
absl::Status Run::start_method() {
  PFEM_ASSIGN(auto mesh, domain_.build<Dim>());
  clock_.lap("meshing");
  forcing_.emplace(mesh, problem_);
  const auto start = problem_.has_moving_mesh() ? moving_mesh::start_flow<Dim> : fixed_mesh::start_flow<Dim>;
  PFEM_ASSIGN(simulation_, start(std::move(mesh), problem_, clock_));
  return absl::OkStatus();
}

absl::Status Run::set_up() {
  PFEM_TRY(problem_.dimension == 2 ? start_method<2>() : start_method<3>());
  const problem::Grid grid = simulation_->grid();
  take_stock();
  std::size_t grains = 0;
  for (const problem::GrainMeasures& kind : result.grains) grains += kind.count;
  observer_.on_log(absl::StrFormat("meshed: %d nodes, %d %s%s", grid.points.size() / 3 - grains,
                                   grid.cells.size() / (grid.dimension + 1),
                                   grid.dimension == 2 ? "triangles" : "tetrahedra",
                                   grains > 0 ? absl::StrCat(", ", grains, " grains") : ""));
  recorder_ = std::make_unique<output::Recorder>(options_.folders.results);
  clock_.lap("set-up");
  return absl::OkStatus();
}

absl::Status Run::start_from_zero() {
  PFEM_TRY(set_up());
  for (const std::string& warning : simulation_->warnings()) observer_.on_log("warning: " + warning);
  PFEM_TRY(recorder_->start(output::column_names(problem_)));
  PFEM_TRY(record(true));
  return check_volumes();
}

absl::Status Run::start_from(const std::filesystem::path& checkpoint,
                             const std::filesystem::path& its_results) {
  absl::Status is_set_up;
  PFEM_TRY(output::load_checkpoint(checkpoint, [&](Archive& archive) {
    archive.part("mesh", domain_);
    is_set_up = set_up();
    if (is_set_up.ok()) exchange_state(archive);
  }));
  PFEM_TRY(is_set_up);
  PFEM_TRY(recorder_->resume(its_results));
  result.resumed_from = now_.time;
  take_stock();
  observer_.on_log(absl::StrFormat("resumed from the checkpoint at t = %g s, step %d", now_.time, now_.step));
  observer_.on_resume(now_, recorder_->snapshot_count());
  clock_.lap("checkpoints");
  return absl::OkStatus();
}

absl::Status Run::go_on() {
  while (!stepper_.finished()) {
    const Order order = observer_.next_order();
    if (order == Order::kCheckpoint || order == Order::kSuspend) PFEM_TRY(write_checkpoint());
    if (order == Order::kSuspend) return absl::AbortedError("suspended on request");
    absl::Status stop = order == Order::kCancel ? absl::CancelledError("stopped on request") : check_limits();
    if (!stop.ok()) {
      // The checkpoint goes first, so that a run which resumes from it knows nothing of this snapshot.
      write_last_checkpoint();
      if (order == Order::kCancel && snapshot_step_ != now_.step) PFEM_TRY(write_snapshot());
      return stop;
    }
    PFEM_TRY(step());
  }
  write_last_checkpoint();
  return absl::OkStatus();
}

absl::Status Run::check_limits() const {
  if (now_.step >= problem::kMostSteps) {
    return absl::FailedPreconditionError(
        absl::StrCat("it reached the limit of ", problem::kMostSteps, " steps"));
  }
  if (recorder_->bytes() <= options_.most_output_bytes) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat("its output passed the limit of ",
                                                    bytes_text(options_.most_output_bytes),
                                                    "; raise the limit, or output.every"));
}

void Run::exchange_state(Archive& archive) {
  archive.value("time", now_.time);
  archive.value("step", now_.step);
  archive.value("step_size", now_.step_size);
  archive.value("courant", now_.courant);
  archive.value("peak_courant", result.peak_courant);
  archive.value("grain_substeps", result.grain_substeps);
  archive.value("snapshot_step", snapshot_step_);
  archive.value("warned_of_waves", warned_of_waves_);
  archive.value("warned_of_creep", warned_of_creep_);
  archive.fixed("warned_of_absence", warned_of_absence_);
  archive.part("stepper", stepper_);
  archive.part("output", *recorder_);
  archive.part("method", *simulation_);
  archive.part("stages", clock_);
}

// The output that a checkpoint counts on must be as safe as the checkpoint.
absl::Status Run::write_checkpoint() {
  const std::filesystem::path& folder = options_.folders.checkpoints;
  PFEM_TRY(make_folder(folder));
  if (options_.durability == Durability::kPowerCut) {
    PFEM_TRY(recorder_->sync());
    PFEM_TRY(sync_path(folder / ".."));
  }
  PFEM_TRY(
      output::save_checkpoint(checkpoint_path(folder, now_.step), options_.durability, [&](Archive& archive) {
        archive.part("mesh", domain_);
        exchange_state(archive);
      }));
  prune_checkpoints(folder, now_.step);
  observer_.on_checkpoint(now_);
  clock_.lap("checkpoints");
  return absl::OkStatus();
}

// The results are whole without it.
void Run::write_last_checkpoint() {
  const absl::Status status = options_.checkpoint_at_end ? write_checkpoint() : absl::OkStatus();
  if (!status.ok()) observer_.on_log(absl::StrCat("warning: no checkpoint at the end: ", status.message()));
}

absl::Status Run::step() {
  problem::StepLimits limits = simulation_->step_limits();
  limits.accurate = forcing_->shorten(now_.time, std::min(limits.accurate, problem_.schedule.longest_step()));
  if (!problem_.schedule.fixed_step && !(limits.accurate > kShortestShare * problem_.schedule.end)) {
    return absl::OutOfRangeError(absl::StrFormat("the time step has collapsed to %.3g s; %s", limits.accurate,
                                                 simulation_->describe_fastest()));
  }
  const Stepper::Step next = stepper_.advance(limits.accurate);
  if (next.end - now_.time > limits.stable && !std::exchange(warned_of_waves_, true)) {
    observer_.on_log(absl::StrFormat(
        "warning: steps over %.3g s let waves grow; shorten time.step, or remove it", limits.stable));
  }
  clock_.lap("step size");

  const absl::StatusOr<problem::StepReport> report = simulation_->step_to(next.end);
  if (!report.ok()) return report.status();
  last_report_ = *report;
  for (const std::string& warning : report->warnings) observer_.on_log("warning: " + warning);
  if (report->splitting_error > kUnsettled && next.end > problem_.schedule.end / 10 &&
      !std::exchange(warned_of_creep_, true)) {
    observer_.on_log(
        absl::StrFormat("warning: at t = %g s the flow is too viscous for its steps, and its pressure has "
                        "not settled; shorten them",
                        next.end));
  }
  result.peak_courant = std::max(result.peak_courant, report->courant);
  result.grain_substeps += report->grain_substeps;
  now_ = {next.end, now_.step + 1, next.end - now_.time, report->courant, {}};
  PFEM_TRY(record(next.snapshot));
  return check_volumes();
}

absl::Status Run::record(bool snapshot) {
  now_.monitors = output::read_monitors(problem_, *simulation_);
  take_stock();
  PFEM_TRY(recorder_->add_row(now_.time, now_.monitors));
  observer_.on_moment(now_);
  clock_.lap("monitors");
  return snapshot ? write_snapshot() : absl::OkStatus();
}

void Run::take_stock() {
  result.ledger = simulation_->ledger();
  result.grains.clear();
  for (int kind = 0; kind < count_of(problem_.grains); ++kind)
    result.grains.push_back(simulation_->grains(kind));
}

// An unstable step often keeps the speeds bounded, and shows as fluid that vanishes.
absl::Status Run::check_volumes() {
  double handled = 0;
  for (const problem::LedgerEntry& entry : result.ledger) handled += entry.initial + entry.inflow;
  for (std::size_t m = 0; m < result.ledger.size(); ++m) {
    const problem::LedgerEntry& entry = result.ledger[m];
    const std::string& name = problem_.materials[m].name;
    if (problem_.solves_flow() && !problem_.has_moving_mesh() && problem_.fluid_count() > 1 &&
        !problem_.materials[m].is_solid() && -entry.error() > kGreatestLoss * handled) {
      return absl::OutOfRangeError(absl::StrFormat(
          "%s has lost %.0f%% of its volume, so the steps are too long; %s", name,
          -100 * entry.error() / (entry.initial + entry.inflow), simulation_->describe_fastest()));
    }
    const bool flows_in = std::ranges::any_of(problem_.boundaries, [&](const auto& named) {
      return named.second.material == m ||
             (problem_.has_moving_mesh() && named.second.type == problem::Boundary::Type::kInflow);
    });
    if (entry.volume > 0 || entry.outflow > 0 || flows_in || std::exchange(warned_of_absence_[m], 1) != 0)
      continue;
    observer_.on_log(absl::StrFormat(
        "warning: the mesh holds no %s at t = %g s; %s", name, now_.time,
        now_.step == 0 ? "its regions are missing, covered, outside the domain or thinner than an element"
                       : "it has become thinner than an element"));
  }
  return absl::OkStatus();
}

absl::Status Run::write_snapshot() {
  PFEM_TRY(recorder_->add_snapshot(now_.time, now_.step, *simulation_));
  snapshot_step_ = now_.step;
  observer_.on_snapshot(recorder_->snapshot_count() - 1);
  if (now_.step > 0) {
    const std::string iterations = last_report_.coupled_iterations
                                       ? absl::StrCat(*last_report_.coupled_iterations, " coupled")
                                       : absl::StrCat(last_report_.pressure_iterations, " pressure and ",
                                                      last_report_.viscous_iterations, " viscous");
    observer_.on_log(absl::StrFormat(
        "t = %g s: step %d of %.3g s, Courant %.1f, %s iterations%s%s", now_.time, now_.step, now_.step_size,
        now_.courant, iterations,
        last_report_.retries > 0 ? absl::StrCat(", in ", last_report_.retries + 1, " parts") : "",
        problem_.grains.empty() ? ""
                                : absl::StrCat(", ", last_report_.grain_substeps, " sub-steps of grains")));
  }
  clock_.lap("snapshots");
  return absl::OkStatus();
}

// The run's own checkpoints and then its parent's, each with the results folder that it describes.
std::vector<std::pair<std::filesystem::path, std::filesystem::path>> find_checkpoints(
    const RunOptions& options) {
  std::vector<std::pair<std::filesystem::path, std::filesystem::path>> found;
  for (const Folders& folders : {options.folders, options.parent.value_or(Folders())}) {
    for (const auto& path : list_checkpoints(folders.checkpoints)) found.emplace_back(path, folders.results);
  }
  return found;
}

}  // namespace

RunResult run_problem(const problem::Problem& problem, const RunOptions& options, Observer& observer,
                      StageClock& clock) {
  std::optional<Run> run(std::in_place, problem, options, observer, clock);
  const auto start = [&] {
    for (const auto& [checkpoint, results] : find_checkpoints(options)) {
      absl::Status status = run->start_from(checkpoint, results);
      if (!absl::IsDataLoss(status)) return status;
      observer.on_log(absl::StrCat("warning: cannot resume from ", checkpoint.filename().string(), ": ",
                                   status.message()));
      run.emplace(problem, options, observer, clock);
    }
    return run->start_from_zero();
  };
  absl::Status status;
  try {
    status = start();
    if (status.ok()) status = run->go_on();
  } catch (const problem::FormulaError& error) {
    status = absl::InvalidArgumentError(error.key + ": " + error.what());
  } catch (const std::bad_alloc&) {
    status = absl::ResourceExhaustedError("out of memory; use a larger element size");
  }
  run->result.status = status.ok() ? status : run->with_time(status);
  return run->result;
}

}  // namespace pfem::run
