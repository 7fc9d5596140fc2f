#include "solver/fixed_mesh/fixed_mesh_flow.h"

#include "solver/base/describe.h"
#include "solver/base/status.h"
#include "solver/fixed_mesh/carrier.h"
#include "solver/fixed_mesh/instruments.h"
#include "solver/fixed_mesh/interface_fit.h"
#include "solver/fixed_mesh/laplacian.h"
#include "solver/fixed_mesh/painting.h"
#include "solver/fixed_mesh/prescribed_flow.h"
#include "solver/fixed_mesh/snapshots.h"
#include "solver/fixed_mesh/step_control.h"
#include "solver/fixed_mesh/tracer_update.h"
#include "solver/fixed_mesh/tracer_upkeep.h"
#include "solver/fixed_mesh/volume_keeper.h"
#include "solver/solids/readings.h"
#include "solver/solids/thickness.h"

namespace pfem::fixed_mesh {
namespace {

// A step in which the fluid would cross the whole domain this many times has lost all meaning.
constexpr double kMostLaps = 100;

// Waves, and the stiffness of unyielded material, need the backward difference.
double lag_for(const problem::Problem& problem) {
  const bool is_plain =
      problem.fluid_count() == 1 && problem.numerics.inertia &&
      std::ranges::all_of(problem.materials, &problem::Material::is_newtonian) &&
      std::ranges::all_of(problem.scalars, [](const auto& scalar) { return scalar.expansion == 0; });
  return is_plain ? StepWeights::kShortLag : StepWeights::kBackwardLag;
}

template <int Dim>
class FixedMeshFlow final : public problem::Simulation {
 public:
  FixedMeshFlow(Mesh<Dim> mesh, const problem::Problem& problem, StageClock& clock)
      : mesh_(std::move(mesh)), problem_(problem), clock_(clock) {}

  absl::Status start();
  absl::StatusOr<problem::StepReport> step_to(double time) override;

  std::vector<std::string> warnings() const override {
    return immersion_ != nullptr ? solids::warn_of_thinness(immersion_->solids.shape, problem_)
                                 : std::vector<std::string>();
  }
  problem::StepLimits step_limits() const override;
  std::string describe_fastest() const override { return describe_fastest(flow_.velocity); }
  problem::MaterialMeasures measure(MaterialId material) const override {
    return instruments_.measure(material);
  }
  problem::ProbeReading probe(int monitor) const override { return instruments_.probe(monitor); }
  double gauge(int monitor) const override { return instruments_.gauge(monitor); }
  Point force(int monitor) const override { return instruments_.force(monitor); }
  problem::Fluxes flux(int monitor) const override { return instruments_.flux(monitor); }
  problem::ScalarMeasures scalar(int monitor) const override { return instruments_.scalar(monitor); }
  Point displacement(int monitor) const override { return instruments_.displacement(monitor); }
  problem::BodyReading body(int) const override { throw std::logic_error("a fixed mesh has no bodies"); }
  double bed_height(int) const override { throw std::logic_error("a fixed mesh has no bed"); }
  problem::GrainMeasures grains(int kind) const override { return suspension_->swarm.grains.measure(kind); }
  std::vector<problem::LedgerEntry> ledger() const override;
  problem::Grid grid() const override { return snapshots_.grid(); }
  std::vector<problem::Field> fields() const override { return snapshots_.fields(); }
  void exchange_state(Archive& archive) override;

 private:
  bool has_interface() const { return problem_.fluid_count() > 1; }
  Vec<Dim> gravity_at(double time) const { return problem_.gravity.at(Vec<Dim>{}, time); }

  absl::Status prepare_carrier(double time, double dt);
  void measure_band();
  std::string describe_fastest(const std::vector<Vec<Dim>>& velocity) const;
  // Adds where to look to the message of a failed solve.
  absl::Status located(const absl::Status& status) const {
    return status.ok() ? status
                       : absl::OutOfRangeError(
                             absl::StrCat(status.message(), "; ", describe_fastest(carrier_.velocity)));
  }

  const Mesh<Dim> mesh_;
  const problem::Problem& problem_;
  StageClock& clock_;
  const double least_size_ = std::ranges::min(mesh_.cell_size);
  const linear::SparseMatrix laplacian_ = laplacian(mesh_);

  double time_ = 0;
  double last_dt_ = 0;
  Tracers<Dim> tracers_;
  Interface<Dim> interface_{mesh_};
  FlowState<Dim> flow_{mesh_.node_count()};
  std::vector<MaterialId> previous_material_;
  const std::unique_ptr<Immersion<Dim>> immersion_ = problem_.solid_count() > 0
                                                         ? std::make_unique<Immersion<Dim>>(mesh_, problem_,
                                                                                            interface_)
                                                         : nullptr;

  Boundaries<Dim> boundaries_{mesh_, problem_};
  Inlets<Dim> inlets_{mesh_, boundaries_};
  Streamlines<Dim> streamlines_{mesh_, boundaries_.open_faces};
  Passages<Dim> passages_{mesh_, boundaries_, inlets_, streamlines_, problem_.numerics.tracers_per_cell};
  Band<Dim> band_{mesh_};
  VolumeKeeper<Dim> volumes_{mesh_, problem_, boundaries_, band_, interface_};
  Mixture<Dim> mixture_{mesh_, problem_, interface_};
  Carrier<Dim> carrier_{mesh_, boundaries_, interface_, band_, mixture_};
  Scalars<Dim> scalars_{
      {mesh_, problem_, laplacian_, boundaries_, passages_, streamlines_, carrier_.velocity, mixture_}};
  // One of these two gives the velocity.
  const std::unique_ptr<Momentum<Dim>> momentum_ =
      problem_.solves_flow()
          ? std::make_unique<Momentum<Dim>>(mesh_, problem_, laplacian_, boundaries_, inlets_, interface_,
                                            mixture_, scalars_.lightness, immersion_.get(), flow_)
          : nullptr;
  const PrescribedFlow<Dim> prescribed_{mesh_, problem_.prescribed_velocity, boundaries_};
  TracerUpkeep<Dim> upkeep_{mesh_, problem_.numerics.tracers_per_cell};
  StepControl<Dim> control_{mesh_, problem_, interface_, mixture_, scalars_.lightness, immersion_.get()};

  const std::unique_ptr<Suspension<Dim>> suspension_ =
      problem_.grains.empty()
          ? nullptr
          : std::make_unique<Suspension<Dim>>(mesh_, problem_, interface_, band_, mixture_, flow_);

  const FlowView<Dim> view_{
      mesh_,    problem_, time_,    boundaries_,     inlets_,          interface_,
      mixture_, flow_,    scalars_, momentum_.get(), immersion_.get(), suspension_.get()};
  Instruments<Dim> instruments_{view_};
  Snapshots<Dim> snapshots_{view_};
};

template <int Dim>
absl::StatusOr<problem::StepReport> FixedMeshFlow<Dim>::step_to(double time) {
  const StepWeights step(time - time_, last_dt_, lag_for(problem_));
  problem::StepReport report;

  // 1. Move the grains, and the tracers along the streamlines of the velocity at mid-step. Let new ones in.
  std::vector<Transfer> displaced;
  if (suspension_ != nullptr) {
    displaced = suspension_->advance(time_, step, report);
    clock_.lap("grains");
  }
  PFEM_TRY(prepare_carrier(time, step.dt));
  report.courant = step.dt * streamlines_.set_velocity(carrier_.velocity);
  if (!(report.courant * least_size_ < kMostLaps * norm(mesh_.upper - mesh_.lower))) {
    return located(
        absl::OutOfRangeError("one step would carry the fluid across the domain over a hundred times"));
  }
  const ScalarStep scalar_step{{step.dt, step.previous_dt}, time, report.courant};
  streamlines_.advect(tracers_, carrier_.goes_straight, step.dt, gravity_at(time_ + step.dt / 2));
  scalars_.admit(passages_.admit(carrier_.velocity, interface_, flow_, step.dt, tracers_), scalar_step,
                 tracers_);
  const std::vector<Transfer> transfers = passages_.transfers(carrier_.velocity, interface_, step.dt);
  clock_.lap("advection");
  tracers_.sort(mesh_.cell_count());
  time_ = time;
  last_dt_ = step.dt;
  clock_.lap("sorting");

  // 2. Move the solids over the mesh, find the interface, and restore the volumes.
  if (immersion_ != nullptr) {
    immersion_->begin_step(step, time_, tracers_);
    clock_.lap("solids");
  }
  const auto unreached =
      look_upstream(mesh_, tracers_, streamlines_, boundaries_, passages_, interface_, flow_, step);
  previous_material_ = interface_.material;
  if (has_interface()) {
    fit_interface(mesh_, tracers_, unreached, interface_);
    passages_.wet_inlets(interface_);
    if (immersion_ != nullptr) immersion_->extend_fluids();
    measure_band();
  }
  clock_.lap("interface");
  volumes_.restore(tracers_, transfers, displaced);
  mixture_.update();
  clock_.lap("volume");

  // 3. Add sources and diffusion to the scalars.
  if (scalars_.count() > 0) {
    PFEM_TRY(located(scalars_.advance(scalar_step, tracers_)));
    clock_.lap("scalars");
  }

  // 4. Project the velocity onto the nodes, solve for it and the pressure, and hand the change back.
  if (momentum_ != nullptr) {
    momentum_->project(tracers_, unreached, step);
    clock_.lap("projection");
    PFEM_TRY(located(momentum_->solve(step, time_, previous_material_, clock_, report)));
    control_.observe(step, momentum_->hand_back(step, tracers_), report.splitting_error, flow_);
  }

  // 5. Keep up the tracers' distances, and their number.
  if (has_interface()) {
    follow_interface(mesh_, interface_, band_, mixture_, volumes_.shift, flow_.velocity, step.dt,
                     norm(gravity_at(time_)), tracers_);
  }
  if (immersion_ != nullptr) immersion_->settle_tracers(flow_, tracers_);
  clock_.lap("update");
  upkeep_.maintain(interface_, flow_, tracers_);
  scalars_.adopt(tracers_);
  clock_.lap("upkeep");
  if (suspension_ != nullptr) {
    suspension_->settle(time_, step.dt, report);
    clock_.lap("coupling");
  }
  return report;
}

template <int Dim>
problem::StepLimits FixedMeshFlow<Dim>::step_limits() const {
  problem::StepLimits limits = control_.limits(flow_, time_);
  if (suspension_ != nullptr)
    limits.accurate = std::min(limits.accurate, suspension_->swarm.longest_step(time_));
  return limits;
}

template <int Dim>
absl::Status FixedMeshFlow<Dim>::prepare_carrier(double time, double dt) {
  if (momentum_ == nullptr) {
    prescribed_.advance(time, dt, flow_, carrier_.velocity);
    mixture_.shear(flow_.velocity);
    return absl::OkStatus();
  }
  boundaries_.set_time(time);
  PFEM_TRY(inlets_.set_time(time));
  carrier_.prepare(flow_, dt);
  passages_.prepare(flow_, carrier_.velocity);
  return absl::OkStatus();
}

template <int Dim>
void FixedMeshFlow<Dim>::exchange_state(Archive& archive) {
  archive.value("time", time_);
  archive.value("last_dt", last_dt_);
  // The inlets follow from the time, which they took at the end of a step too.
  if (archive.loading()) inlets_.set_time(time_).IgnoreError();
  archive.part("tracers", tracers_);
  if (immersion_ != nullptr) immersion_->exchange_state(archive);
  archive.part("interface", interface_);
  archive.part("band", band_);
  archive.part("flow", flow_);
  archive.part("boundaries", boundaries_);
  archive.part("passages", passages_);
  archive.part("volumes", volumes_);
  archive.part("mixture", mixture_);
  archive.part("scalars", scalars_);
  if (momentum_ != nullptr) momentum_->exchange_state(archive);
  archive.part("control", control_);
  if (archive.loading()) mixture_.update();
  if (suspension_ != nullptr) archive.part("suspension", *suspension_);
}

// The interface's own nodes keep their fitted distances; those behind them take the geometric ones.
template <int Dim>
void FixedMeshFlow<Dim>::measure_band() {
  band_.measure(interface_, [&](Index from, Index to) { return interface_.crossing(from, to); });
  for_each(mesh_.node_count(), [&](Index node) {
    if (!band_.touches_interface(node)) interface_.set(node, interface_.material[node], band_.distance[node]);
  });
}

template <int Dim>
absl::Status FixedMeshFlow<Dim>::start() {
  PFEM_TRY(instruments_.place());
  const Paint<Dim> paint = [&](const Vec<Dim>& point) {
    return immersion_ != nullptr ? immersion_->fluid_at(point) : problem_.material_at(convert<Point>(point));
  };
  PFEM_ASSIGN(const std::vector<double> volumes, paint_materials(mesh_, problem_, paint, interface_, band_));
  passages_.start(interface_);

  // Start from the interface as the tracers give it, so that the first step sees no jump.
  upkeep_.seed(interface_, flow_, tracers_);
  if (has_interface()) fit_interface(mesh_, tracers_, {}, interface_);
  measure_band();
  volumes_.start(volumes);
  mixture_.update();
  follow_interface(mesh_, interface_, band_, mixture_, volumes_.shift, flow_.velocity, 0, 0, tracers_);
  scalars_.start(tracers_);

  if (momentum_ == nullptr) {
    prescribed_.start(flow_);
    return absl::OkStatus();
  }
  PFEM_TRY(momentum_->start(tracers_));
  return suspension_ != nullptr ? suspension_->start() : absl::OkStatus();
}

template <int Dim>
std::vector<problem::LedgerEntry> FixedMeshFlow<Dim>::ledger() const {
  std::vector<problem::LedgerEntry> entries = volumes_.ledger();
  if (immersion_ != nullptr) solids::add_to_ledger(immersion_->solids, entries);
  if (suspension_ != nullptr) suspension_->swarm.amend(entries);
  return entries;
}

template <int Dim>
std::string FixedMeshFlow<Dim>::describe_fastest(const std::vector<Vec<Dim>>& velocity) const {
  Index fastest = 0;
  for (Index node = 1; node < mesh_.node_count() && std::isfinite(norm(velocity[fastest])); ++node) {
    if (!(norm(velocity[node]) <= norm(velocity[fastest]))) fastest = node;
  }
  return absl::StrCat("the speed is greatest at ", describe(mesh_.points[fastest]), ", in ",
                      problem_.materials[interface_.material[fastest]].name, ": ", norm(velocity[fastest]),
                      " m/s", suspension_ != nullptr ? suspension_->swarm.describe_fastest() : "");
}

}  // namespace

template <int Dim>
absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(Mesh<Dim> mesh,
                                                                const problem::Problem& problem,
                                                                StageClock& clock) {
  auto flow = std::make_unique<FixedMeshFlow<Dim>>(std::move(mesh), problem, clock);
  PFEM_TRY(flow->start());
  return flow;
}

template absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(Mesh<2>, const problem::Problem&,
                                                                         StageClock&);
template absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(Mesh<3>, const problem::Problem&,
                                                                         StageClock&);

}  // namespace pfem::fixed_mesh
