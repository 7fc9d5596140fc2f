#include "solver/moving_mesh/moving_mesh_flow.h"

#include "solver/base/describe.h"
#include "solver/base/status.h"
#include "solver/moving_mesh/alpha_shape.h"
#include "solver/moving_mesh/coupled_step.h"
#include "solver/moving_mesh/instruments.h"
#include "solver/moving_mesh/motion.h"
#include "solver/moving_mesh/seeding.h"
#include "solver/moving_mesh/snapshots.h"
#include "solver/solids/readings.h"
#include "solver/solids/thickness.h"

namespace pfem::moving_mesh {
namespace {

// A step is at most this many times sqrt(size / g), half of what keeps the shortest waves stable.
constexpr double kWaveShare = 0.5;
// A step that turns out to have more than this many times the Courant number asked for is undone.
constexpr double kGreatestExcess = 2;
constexpr int kMostHalvings = 12;
// A mesh lasts until the Courant numbers of its steps add up to the first, or the second share of its cells
// has spoiled. In 3D a new one costs as much as the rest of a step.
template <int Dim>
constexpr double kLifetime = Dim == 2 ? 0.3 : 3.3;
constexpr double kMostSpoiled = 0.015;

template <int Dim>
class MovingMeshFlow final : public problem::Simulation {
 public:
  MovingMeshFlow(mesh::Mesh<Dim> domain, const problem::Problem& problem, StageClock& clock)
      : domain_(std::move(domain)), problem_(problem), clock_(clock) {}

  absl::Status start();
  absl::StatusOr<problem::StepReport> step_to(double time) override;

  std::vector<std::string> warnings() const override {
    return structures_.solids != nullptr ? solids::warn_of_thinness(structures_.solids->shape, problem_)
                                         : std::vector<std::string>();
  }
  problem::StepLimits step_limits() const override;
  std::string describe_fastest() const override;
  problem::MaterialMeasures measure(MaterialId material) const override {
    return instruments_.measure(material);
  }
  problem::ProbeReading probe(int monitor) const override { return instruments_.probe(monitor); }
  double gauge(int monitor) const override { return instruments_.gauge(monitor); }
  Point force(int monitor) const override;
  problem::Fluxes flux(int monitor) const override;
  problem::ScalarMeasures scalar(int) const override {
    throw std::logic_error("a moving mesh has no scalars");
  }
  Point displacement(int monitor) const override { return instruments_.displacement(monitor); }
  problem::BodyReading body(int monitor) const override {
    return structures_.read_body(problem_.monitors[monitor].body);
  }
  double bed_height(int monitor) const override { return instruments_.bed_height(monitor); }
  problem::GrainMeasures grains(int kind) const override { return suspension_->measure(kind); }
  std::vector<problem::LedgerEntry> ledger() const override;
  problem::Grid grid() const override { return snapshots_.grid(); }
  std::vector<problem::Field> fields() const override { return snapshots_.fields(); }
  void exchange_state(Archive& archive) override;

 private:
  absl::Status advance(double time, int halvings, problem::StepReport& report);
  absl::Status solve(const Step<Dim>& step, bool is_trial, problem::StepReport& report);
  void take_loads();
  void renew_mesh();
  bool pins_grains() const {
    return suspension_ != nullptr && problem_.numerics.has_nodal_grains && fluid_.tiling.cell_count() > 0;
  }
  double courant_of(const Step<Dim>& step) const;
  Vec<Dim> gravity_at(double time) const { return problem_.gravity.at(Vec<Dim>{}, time); }

  const mesh::Mesh<Dim> domain_;
  const problem::Problem& problem_;
  StageClock& clock_;
  const Spacing<Dim> spacing_{domain_, problem_};
  // In a tank that nothing can squeeze, the pressure is zero at the top.
  const bool keeps_level_ =
      problem_.bodies.empty() && problem_.solid_count() == 0 &&
      std::ranges::all_of(problem_.boundaries, [](const auto& named) {
        return !named.second.moves() && named.second.type != problem::Boundary::Type::kInflow;
      });

  double time_ = 0, last_dt_ = 0;
  double wear_ = 0, spoiled_at_birth_ = 0;  // of the mesh
  Fluid<Dim> fluid_{problem_};
  Structures<Dim> structures_{domain_, problem_, spacing_.least};
  Inlets<Dim> inlets_{domain_, spacing_, problem_, structures_.bed};
  Wetting<Dim> wetting_{fluid_, structures_.surfaces};
  Equations<Dim> equations_{fluid_, wetting_, inlets_, structures_};
  typename Equations<Dim>::Unknowns state_;
  ProjectionStep<Dim> projection_{equations_};
  CoupledStep<Dim> coupled_{equations_};
  VolumeKeeper<Dim> volumes_{fluid_};
  Motion<Dim> motion_{fluid_, equations_, inlets_, spacing_, volumes_};
  const std::unique_ptr<Suspension<Dim>> suspension_ =
      problem_.grains.empty()
          ? nullptr
          : std::make_unique<Suspension<Dim>>(convert<Point>(domain_.period), fluid_, structures_, volumes_);
  Instruments<Dim> instruments_{domain_, fluid_, structures_, suspension_.get()};
  const Snapshots<Dim> snapshots_{fluid_, structures_, suspension_.get(), spacing_.greatest};
};

// The grains go first, and only once, even if the flow takes the step in parts.
template <int Dim>
absl::StatusOr<problem::StepReport> MovingMeshFlow<Dim>::step_to(double time) {
  const Step<Dim> step{time_, time - time_, last_dt_, gravity_at(time_)};
  problem::StepReport report;
  if (suspension_ != nullptr) {
    suspension_->advance(step, report);
    clock_.lap("grains");
  }
  PFEM_TRY(advance(time, 0, report));
  if (suspension_ != nullptr) {
    suspension_->settle(step, report);
    clock_.lap("coupling");
  }
  return report;
}

template <int Dim>
absl::Status MovingMeshFlow<Dim>::advance(double time, int halvings, problem::StepReport& report) {
  const Step<Dim> step{time_, time - time_, last_dt_, gravity_at(time_)};

  // 1. Solve for the velocity and the pressure. That changes no state, so a step that fails or goes too far
  //    is simply taken again, in two halves and on a new mesh.
  absl::Status status = solve(step, false, report);
  const double courant = status.ok() ? courant_of(step) : 0;
  if (!(courant <= kGreatestExcess * problem_.schedule.courant))
    status = absl::OutOfRangeError("the speed grows without bound");
  if (!status.ok()) {
    if (halvings == kMostHalvings)
      return absl::OutOfRangeError(
          absl::StrCat(status.message(), " however short the step is; ", describe_fastest()));
    ++report.retries;
    if (wear_ > 0) renew_mesh();
    PFEM_TRY(advance(time_ + step.dt / 2, halvings + 1, report));
    return advance(time, halvings + 1, report);
  }
  report.courant = std::max(report.courant, courant);

  // 2. Move the structures and the nodes.
  if (keeps_level_) equations_.balance.level(state_);
  if (structures_.size() > 0)
    structures_.accept(equations_.of_structures(state_), equations_.of_structures(coupled_.residual));
  take_loads();
  const bool is_crushed = motion_.move(state_, courant);
  time_ = time;
  last_dt_ = step.dt;
  wear_ += courant;
  volumes_.audit(VolumeKeeper<Dim>::Cause::kSolver);
  clock_.lap("motion");

  // 3. Mesh them anew, once they have moved far enough.
  const bool has_new_nodes = inlets_.tend(fluid_);
  if (has_new_nodes || pins_grains() || wear_ >= kLifetime<Dim> || is_crushed ||
      spoiled_share(fluid_) > spoiled_at_birth_ + kMostSpoiled) {
    renew_mesh();
  } else {
    fluid_.measure();
  }
  clock_.lap("elements");
  return absl::OkStatus();
}

template <int Dim>
absl::Status MovingMeshFlow<Dim>::solve(const Step<Dim>& step, bool is_trial, problem::StepReport& report) {
  structures_.begin_step(step);
  inlets_.set_time(step.start + step.dt / 2);
  wetting_.find(step);
  clock_.lap("walls");
  equations_.begin(step, is_trial, state_);
  clock_.lap("assembly");
  absl::Status status = equations_.viscosity.is_strong || structures_.size() > 0
                            ? coupled_.solve(state_, report)
                            : projection_.solve(state_, report);
  clock_.lap("solve");
  return status;
}

template <int Dim>
double MovingMeshFlow<Dim>::courant_of(const Step<Dim>& step) const {
  const double fluids = max_over(fluid_.nodes.count(), [&](Index node) {
    const double rate =
        fluid_.tiling.is_lone(node) ? 0 : norm(state_[node].velocity) / fluid_.nodes[node].size;
    return std::isfinite(rate) ? rate : geometry::kInfinity;
  });
  return std::max(step.dt * fluids, structures_.surfaces.travel() / spacing_.greatest);
}

template <int Dim>
void MovingMeshFlow<Dim>::take_loads() {
  structures_.clear_loads();
  for (Index i = 0; i < count_of(wetting_.feet); ++i) {
    const Foot<Dim>& foot = wetting_.feet[i];
    structures_.load(foot.touch, equations_.force_at(i, state_), false);
    if (foot.across >= 0 && foot.across < count_of(domain_.patch_names))
      structures_.load({foot.across}, -state_[foot.node].pressure * foot.seepage, false);
  }
}

template <int Dim>
void MovingMeshFlow<Dim>::renew_mesh() {
  Offspring<Dim> young = keep_up(fluid_, structures_.surfaces, wetting_.borders);
  if (pins_grains()) suspension_->pin(young);
  remesh(std::move(young), structures_.surfaces, last_dt_, fluid_);
  wear_ = 0;
  spoiled_at_birth_ = spoiled_share(fluid_);
  clock_.lap("remeshing");
  fluid_.measure();
  volumes_.audit(VolumeKeeper<Dim>::Cause::kRemeshing);
}

template <int Dim>
absl::Status MovingMeshFlow<Dim>::start() {
  PFEM_TRY(instruments_.place());
  PFEM_TRY(seed(domain_, spacing_, structures_, fluid_));
  volumes_.start();
  inlets_.set_time(0);
  if (inlets_.tend(fluid_)) renew_mesh();

  if (suspension_ != nullptr) PFEM_TRY(suspension_->start());
  clock_.lap("set-up");

  // A step that is never taken gives the pressure and the forces at time zero.
  const Step<Dim> trial{0, std::min(step_limits().accurate, problem_.schedule.longest_step()) / 16, 0,
                        gravity_at(0)};
  problem::StepReport report;
  if (!solve(trial, true, report).ok()) return absl::OkStatus();
  equations_.balance.level(state_);
  take_loads();
  for (Index node = 0; node < fluid_.nodes.count(); ++node)
    fluid_.nodes[node].mean_pressure = fluid_.nodes[node].pressure = state_[node].pressure;
  return absl::OkStatus();
}

template <int Dim>
problem::StepLimits MovingMeshFlow<Dim>::step_limits() const {
  const double courant = problem_.schedule.courant;
  const double flow = max_over(fluid_.nodes.count(), [&](Index node) {
    const bool counts = !fluid_.tiling.is_lone(node) || fluid_.nodes[node].inlet >= 0;
    return counts ? norm(fluid_.nodes[node].present_velocity()) / fluid_.nodes[node].size : 0;
  });
  const double waves = std::sqrt(norm(gravity_at(time_)) / spacing_.least) / kWaveShare;
  const double impacts = structures_.solids != nullptr ? 1 / structures_.solids->impact_step : 0;
  const double rate =
      std::max({flow / courant, structures_.speed() / (courant * spacing_.greatest), waves, impacts,
                suspension_ != nullptr ? 1 / suspension_->swarm.longest_step(time_) : 0});
  return {.accurate = 1 / rate, .stable = 2 / waves};
}

template <int Dim>
Point MovingMeshFlow<Dim>::force(int monitor) const {
  Point sum;
  for (const Index patch : instruments_.patches_of(monitor)) {
    sum += convert<Point>(structures_.force_on(patch));
    if (suspension_ != nullptr) sum += suspension_->swarm.force_on(patch);
  }
  return sum;
}

template <int Dim>
problem::Fluxes MovingMeshFlow<Dim>::flux(int monitor) const {
  problem::Fluxes sum;
  for (const Index patch : instruments_.patches_of(monitor)) sum.volume += motion_.outflows[patch];
  return sum;
}

template <int Dim>
std::vector<problem::LedgerEntry> MovingMeshFlow<Dim>::ledger() const {
  std::vector<problem::LedgerEntry> entries = volumes_.ledger();
  if (structures_.solids != nullptr) solids::add_to_ledger(*structures_.solids, entries);
  if (suspension_ != nullptr) suspension_->swarm.amend(entries);
  if (problem_.bed()) entries[*problem_.bed()] = suspension_->erosion->ledger();
  return entries;
}

template <int Dim>
std::string MovingMeshFlow<Dim>::describe_fastest() const {
  Index fastest = -1;
  for (Index node = 0; node < fluid_.nodes.count(); ++node) {
    if (!fluid_.tiling.is_lone(node) &&
        (fastest < 0 || norm(fluid_.nodes[node].velocity) > norm(fluid_.nodes[fastest].velocity)))
      fastest = node;
  }
  const std::string grain = suspension_ != nullptr ? suspension_->swarm.describe_fastest() : "";
  if (fastest < 0)
    return absl::StrCat("the fastest wall or body moves at ", structures_.speed(), " m/s", grain);
  return absl::StrCat("the speed is greatest at ", describe(fluid_.nodes[fastest].position), ", in ",
                      problem_.materials[fluid_.nodes.main_material(fastest)].name, ": ",
                      norm(fluid_.nodes[fastest].velocity), " m/s", grain);
}

template <int Dim>
void MovingMeshFlow<Dim>::exchange_state(Archive& archive) {
  archive.value("time", time_);
  archive.value("last_dt", last_dt_);
  archive.value("wear", wear_);
  archive.value("spoiled_at_birth", spoiled_at_birth_);
  archive.part("fluid", fluid_);
  archive.part("structures", structures_);
  archive.part("volumes", volumes_);
  archive.fixed("outflows", motion_.outflows);
  if (suspension_ != nullptr) archive.part("suspension", *suspension_);
}

}  // namespace

template <int Dim>
absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(mesh::Mesh<Dim> domain,
                                                                const problem::Problem& problem,
                                                                StageClock& clock) {
  auto flow = std::make_unique<MovingMeshFlow<Dim>>(std::move(domain), problem, clock);
  PFEM_TRY(flow->start());
  return flow;
}

template absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(mesh::Mesh<2>,
                                                                         const problem::Problem&,
                                                                         StageClock&);
template absl::StatusOr<std::unique_ptr<problem::Simulation>> start_flow(mesh::Mesh<3>,
                                                                         const problem::Problem&,
                                                                         StageClock&);

}  // namespace pfem::moving_mesh
