#include "solver/fixed_mesh/fixed_mesh_flow.h"

#include "solver/base/describe.h"
#include "solver/base/status.h"
#include "solver/fixed_mesh/carrier.h"
#include "solver/fixed_mesh/instruments.h"
#include "solver/fixed_mesh/interface_fit.h"
#include "solver/fixed_mesh/laplacian.h"
#include "solver/fixed_mesh/painting.h"
#include "solver/fixed_mesh/pressure_step.h"
#include "solver/fixed_mesh/projection.h"
#include "solver/fixed_mesh/step_control.h"
#include "solver/fixed_mesh/tracer_update.h"
#include "solver/fixed_mesh/tracer_upkeep.h"
#include "solver/fixed_mesh/viscous_step.h"
#include "solver/fixed_mesh/volume_keeper.h"

namespace pfem::fixed_mesh {
namespace {

// A step in which the fluid would cross the whole domain this many times has lost all meaning.
constexpr double kMostLaps = 100;

template <int Dim>
class FixedMeshFlow final : public problem::Simulation {
 public:
  FixedMeshFlow(Mesh<Dim> mesh, const problem::Problem& problem, StageClock& clock)
      : mesh_(std::move(mesh)), problem_(problem), clock_(clock) {}

  absl::Status start();
  absl::StatusOr<problem::StepReport> step_to(double time) override;

  problem::StepLimits step_limits() const override { return control_.limits(flow_, norm(gravity_at(time_))); }
  std::string describe_fastest() const override { return describe_fastest(flow_.velocity); }
  problem::MaterialMeasures measure(MaterialId material) const override {
    return instruments_.measure(material);
  }
  problem::ProbeReading probe(int monitor) const override {
    return instruments_.probe(monitor, gravity_at(time_));
  }
  double gauge(int monitor) const override { return instruments_.gauge(monitor); }
  std::vector<problem::LedgerEntry> ledger() const override { return volumes_.ledger(); }
  problem::Grid grid() const override { return instruments_.grid(); }
  std::vector<problem::Field> fields() const override { return instruments_.fields(); }
  void exchange_state(Archive& archive) override;

 private:
  using Field = std::vector<Vec<Dim>>;

  bool has_interface() const { return problem_.materials.size() > 1; }
  Vec<Dim> gravity_at(double time) const { return problem_.gravity.at(Vec<Dim>{}, time); }
  template <class Body>
  void for_nodes(const Body& body) const {
    for_each(mesh_.node_count(), body);
  }

  absl::Status start_moving();
  absl::Status find_first_pressure();
  void measure_band();
  std::vector<Drag<Dim>> update_boundaries();
  absl::Status solve_flow(const StepWeights& step, problem::StepReport& report);
  absl::Status check_solve(const char* name, const linear::SolveReport& report) const;
  std::string describe_fastest(const Field& velocity) const;
  absl::Status diverged(const Field& velocity, const std::string& cause) const {
    return absl::OutOfRangeError(cause + "; " + describe_fastest(velocity));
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
  std::vector<MaterialId> ambient_;  // by node: the first material there, which an open boundary lets in
  std::vector<MaterialId> previous_material_;
  Field projected_ = Field(mesh_.points.size());
  Field scratch_ = Field(mesh_.points.size());
  Field solved_ = Field(mesh_.points.size());

  Boundaries<Dim> boundaries_{mesh_, problem_};
  Streamlines<Dim> streamlines_{mesh_, boundaries_.open_faces};
  Band<Dim> band_{mesh_};
  VolumeKeeper<Dim> volumes_{mesh_, problem_, boundaries_, band_, interface_};
  Mixture<Dim> mixture_{mesh_, problem_.materials, interface_};
  Carrier<Dim> carrier_{mesh_, boundaries_, interface_, band_, mixture_};
  Projection<Dim> projection_{mesh_, boundaries_};
  ViscousStep<Dim> viscous_{mesh_, problem_, laplacian_, boundaries_, mixture_};
  PressureStep<Dim> pressure_{mesh_, problem_, laplacian_, boundaries_, interface_, mixture_};
  TracerUpkeep<Dim> upkeep_{mesh_, problem_.tracers_per_cell};
  StepControl<Dim> control_{mesh_, problem_.schedule, interface_, mixture_};
  Instruments<Dim> instruments_{mesh_, problem_, interface_, flow_};
};

template <int Dim>
absl::StatusOr<problem::StepReport> FixedMeshFlow<Dim>::step_to(double time) {
  const StepWeights step(time - time_, last_dt_);
  problem::StepReport report;

  // 1. Move the tracers along the streamlines of the velocity at mid-step.
  carrier_.prepare(flow_, step.dt);
  const Field& carrier = carrier_.velocity;
  report.courant = step.dt * streamlines_.set_velocity(carrier);
  if (!(report.courant * least_size_ < kMostLaps * norm(mesh_.upper - mesh_.lower))) {
    return diverged(carrier, "one step would carry the fluid across the domain over a hundred times");
  }
  streamlines_.advect(tracers_, carrier_.goes_straight, step.dt, gravity_at(time_ + step.dt / 2));
  const auto transfers = open_flow(mesh_, boundaries_, streamlines_, carrier, ambient_, interface_, step.dt);
  clock_.lap("advection");
  tracers_.sort(mesh_.cell_count());
  clock_.lap("sorting");

  // 2. Find the interface, and restore the volumes.
  const auto unreached =
      look_upstream(mesh_, tracers_, streamlines_, boundaries_, ambient_, interface_, flow_, step);
  previous_material_ = interface_.material;
  if (has_interface()) {
    fit_interface(mesh_, tracers_, unreached, interface_);
    measure_band();
  }
  clock_.lap("interface");
  volumes_.restore(tracers_, transfers);
  mixture_.update();
  clock_.lap("volume");

  // 3. Project the tracers' velocity onto the nodes.
  for_nodes([&](Index node) { projected_[node] = flow_.velocity[node]; });
  projection_.project(tracers_, mixture_, unreached, step.memory, projected_);
  clock_.lap("projection");

  // 4. Solve for viscosity and pressure on the mesh, with no convective term.
  time_ = time;
  last_dt_ = step.dt;
  PFEM_TRY(solve_flow(step, report));

  // 5. Hand the change back to the tracers, and keep up their number.
  const double departure = add_velocity_change(mesh_, mixture_, projected_, flow_.velocity, step, tracers_);
  control_.observe(step, departure, flow_);
  if (has_interface()) {
    follow_interface(mesh_, interface_, band_, mixture_, volumes_.shift, flow_.velocity,
                     square(step.dt) * norm(gravity_at(time_)), tracers_);
  }
  clock_.lap("update");
  upkeep_.maintain(interface_, flow_, tracers_);
  clock_.lap("upkeep");
  return report;
}

template <int Dim>
void FixedMeshFlow<Dim>::exchange_state(Archive& archive) {
  archive.value("time", time_);
  archive.value("last_dt", last_dt_);
  archive.part("tracers", tracers_);
  archive.part("interface", interface_);
  archive.part("band", band_);
  archive.part("flow", flow_);
  archive.part("boundaries", boundaries_);
  archive.part("volumes", volumes_);
  archive.part("viscous", viscous_);
  archive.part("pressure", pressure_);
  archive.part("control", control_);
  if (archive.loading()) mixture_.update();
}

// The interface's own nodes keep their fitted distances; those behind them take the geometric ones.
template <int Dim>
void FixedMeshFlow<Dim>::measure_band() {
  band_.measure(interface_, [&](Index from, Index to) { return interface_.crossing(from, to); });
  for_nodes([&](Index node) {
    if (!band_.touches_interface(node)) interface_.set(node, interface_.material[node], band_.distance[node]);
  });
}

template <int Dim>
std::vector<Drag<Dim>> FixedMeshFlow<Dim>::update_boundaries() {
  boundaries_.set_time(time_);
  return find_drags(mesh_, mixture_, flow_.velocity, has_interface() ? norm(gravity_at(time_)) : 0,
                    boundaries_);
}

// An incremental fractional step: the viscous solve feels the last step's drive, which the pressure solve
// then replaces. So a steady flow has no splitting error.
template <int Dim>
absl::Status FixedMeshFlow<Dim>::solve_flow(const StepWeights& step, problem::StepReport& report) {
  const std::vector<Drag<Dim>> drags = update_boundaries();
  Field& free_velocity = scratch_;
  for_nodes([&](Index node) {
    free_velocity[node] = projected_[node] + step.kick * flow_.drive[node];
    solved_[node] = projected_[node] + step.kick * flow_.acceleration[node];
  });
  const linear::SolveReport viscous =
      viscous_.solve(free_velocity, flow_.velocity, drags, step.kick, solved_);
  PFEM_TRY(check_solve("viscous", viscous));
  clock_.lap("viscosity");

  for_nodes([&](Index node) { solved_[node] -= step.kick * flow_.drive[node]; });
  const linear::SolveReport pressure =
      pressure_.solve(solved_, gravity_at(time_), step.kick, flow_.pressure, flow_.drive);
  PFEM_TRY(check_solve("pressure", pressure));
  for_nodes([&](Index node) { solved_[node] += step.kick * flow_.drive[node]; });
  boundaries_.constrain(solved_);

  for_nodes([&](Index node) {
    flow_.trend[node] = (1 / step.dt) * (solved_[node] - flow_.velocity[node]);
    flow_.acceleration[node] = (1 / step.kick) * (solved_[node] - projected_[node]);
    flow_.velocity[node] = solved_[node];
    // Where a free surface has passed, the two velocities belong to different fluids.
    const MaterialId before = previous_material_[node];
    if (mixture_.is_far_denser(interface_.material[node], before)) {
      flow_.trend[node] = flow_.acceleration[node];
    }
    if (mixture_.is_far_denser(before, interface_.material[node])) flow_.trend[node] = {};
  });
  report.viscous_iterations = viscous.iterations;
  report.pressure_iterations = pressure.iterations;
  clock_.lap("pressure");
  return absl::OkStatus();
}

template <int Dim>
absl::Status FixedMeshFlow<Dim>::start() {
  PFEM_TRY(instruments_.place());
  PFEM_ASSIGN(const std::vector<double> volumes, paint_materials(mesh_, problem_, interface_, band_));
  ambient_ = interface_.material;

  // Start from the interface as the tracers give it, so that the first step sees no jump.
  upkeep_.seed(interface_, flow_, tracers_);
  if (has_interface()) fit_interface(mesh_, tracers_, {}, interface_);
  measure_band();
  volumes_.start(volumes);
  mixture_.update();
  follow_interface(mesh_, interface_, band_, mixture_, volumes_.shift, flow_.velocity, 0, tracers_);

  if (paint_velocity(mesh_, problem_, tracers_)) {
    PFEM_TRY(start_moving());
  }
  update_boundaries();
  boundaries_.constrain(flow_.velocity);
  return find_first_pressure();
}

// Removes the divergence of the painted velocity, as an impulse would. The boundaries have not been given a
// time yet, so no wall sticks and no opening has a pressure.
template <int Dim>
absl::Status FixedMeshFlow<Dim>::start_moving() {
  projection_.project(tracers_, mixture_, {}, 0, projected_);
  std::vector<double> impulse(mesh_.points.size(), 0);
  Field& change = scratch_;
  PFEM_TRY(check_solve("pressure", pressure_.solve(projected_, {}, 1, impulse, change)));
  for_nodes([&](Index node) { flow_.velocity[node] = projected_[node] + change[node]; });
  boundaries_.constrain(flow_.velocity);
  // A step so short that it damps nothing. The first real step ignores the acceleration that it leaves.
  add_velocity_change(mesh_, mixture_, projected_, flow_.velocity, StepWeights(1e-12, 0), tracers_);
  return absl::OkStatus();
}

// The pressure at time zero is the one for which du/dt = -(grad u) u + g - grad p / rho has no divergence.
template <int Dim>
absl::Status FixedMeshFlow<Dim>::find_first_pressure() {
  Field& convection = flow_.trend;
  mesh_.scatter([&](Index cell) {
    const Mat<Dim> gradient = mesh_.gradient(flow_.velocity, cell);
    for (const Index node : mesh_.cells[cell]) {
      const double share = mesh_.cell_volume[cell] / ((Dim + 1) * mesh_.node_volume[node]);
      convection[node] -= share * times(gradient, flow_.velocity[node]);
    }
  });
  const linear::SolveReport report =
      pressure_.solve(convection, gravity_at(0), 1, flow_.pressure, flow_.drive);
  flow_.acceleration = flow_.drive;
  for_nodes([&](Index node) { flow_.trend[node] += flow_.drive[node]; });
  boundaries_.constrain_change(flow_.trend);
  return check_solve("pressure", report);
}

template <int Dim>
absl::Status FixedMeshFlow<Dim>::check_solve(const char* name, const linear::SolveReport& report) const {
  if (report.converged) return absl::OkStatus();
  return diverged(projected_, std::isfinite(report.error)
                                  ? absl::StrCat("the ", name, " solve did not converge in ",
                                                 report.iterations, " iterations")
                                  : absl::StrCat("the ", name, " solve overflowed"));
}

template <int Dim>
std::string FixedMeshFlow<Dim>::describe_fastest(const Field& velocity) const {
  Index fastest = 0;
  for (Index node = 1; node < mesh_.node_count() && std::isfinite(norm(velocity[fastest])); ++node) {
    if (!(norm(velocity[node]) <= norm(velocity[fastest]))) fastest = node;
  }
  return absl::StrCat("the speed is greatest at ", describe(mesh_.points[fastest]), ", in ",
                      problem_.materials[interface_.material[fastest]].name, ": ", norm(velocity[fastest]),
                      " m/s");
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
