// A run that is resumed ends bit for bit as an unbroken one.
#include <gmock/gmock.h>

#include <map>

#include "solver/base/parallel.h"
#include "solver/output/checkpoint_file.h"
#include "solver/output/monitors.h"
#include "solver/run/checkpoints.h"
#include "tests/support/cases.h"
#include "tests/support/flows.h"
#include "tests/support/property.h"
#include "tests/support/scratch.h"

namespace pfem::test {
namespace {

namespace fs = std::filesystem;
using run::Order;
using testing::Contains;
using testing::HasSubstr;

struct Scenario {
  std::string name;
  std::string example;
  std::vector<std::string> overrides;
};

// Every method and feature with state needs a scenario here, as does every example.
const std::vector<Scenario>& scenarios() {
  static const std::vector<Scenario> all = {
      {"AtRest", "still-water", {"domain.element_size=0.05", "time.end=0.5"}},
      {"Spray", "dam-break", {"domain.element_size=0.0146", "time.end=0.8"}},
      {"LikeDensities", "rayleigh-taylor", {"domain.element_size=0.04"}},
      {"ThreeDimensions", "standing-wave-3d", {"domain.element_size=0.0625", "time.end=0.4"}},
      {"GmshsMesh",
       "dam-break",
       {"domain.element_size=0.03", "time.end=0.5",
        "domain.obstacles.block={box: {min: [0.292, 0], max: [0.316, 0.048]}, element_size: 0.015}"}},
      {"OneFluidAndAnUnsteadyWall",
       "driven-cavity",
       {"domain.element_size=0.04", "time.end=4", "boundaries.y_max.velocity[0]=cos(t)"}},
      {"StiffViscosityAndAFixedStep",
       "dam-break",
       {"domain.element_size=0.0146", "materials.water.viscosity=300", "materials.air.viscosity=1",
        "time={end: 0.3, step: 0.01}", "output=null"}},
      {"OpenBoundariesAndThreeFluids",
       "dam-break",
       {"domain.element_size=0.0146", "domain.box.max[1]=0.2", "time.end=0.6", "gravity[0]=3*sin(9*t)",
        "boundaries={y_max: {type: open, pressure: 5*t*x}}", "materials.oil={density: 600, viscosity: 5}",
        "regions[2]={material: oil, where: x > 0.3 && y < 0.1, velocity: [-1, 0]}"}},
      {"GmshsMeshIn3d",
       "dam-break-obstacle-3d",
       {"domain.element_size=0.2", "domain.obstacles.container.element_size=0.15", "time.end=0.6"}},
      {"InflowForcesAndEddies",
       "cylinder-wake",
       {"domain.element_size=0.06", "domain.obstacles.cylinder.element_size=0.03", "time.end=0.5",
        "numerics={smagorinsky: 0.17, projection: wendland}", "scalars.dye.decay=1",
        "boundaries.x_min.scalars.dye=y*t", "monitors.out={flux: x_max}"}},
      {"AValveThatOpensAndCloses",
       "dam-break",
       {"domain.element_size=0.03", "time.end=0.5", "regions[1]=null", "boundaries.y_max.type=open",
        "boundaries.x_min={type: inflow, material: water, velocity: ['y < 0.1 && abs(t - 0.2) < 0.1', 0]}",
        "monitors.in={flux: x_min}", "monitors.wall={force: x_min}"}},
      {"Buoyancy",
       "heated-cavity",
       {"domain.element_size=0.04", "time.end=0.15", "scalars.salt={diffusivity: 50, source: x}"}},
      {"YieldStress", "mud-channel", {"domain.element_size=0.005"}},
      {"SurfaceTension", "rising-bubble", {"domain.element_size=0.06", "time.end=1"}},
      {"NoInertia", "cantilever", {"domain.element_size=0.3", "time.step=0.04"}},
      {"ASolidIn3d",
       "cantilever-3d",
       {"domain.element_size=3", "domain.refine[0].element_size=0.6", "time.end=0.09"}},
      {"ASolidInAStream",
       "flag-behind-cylinder",
       {"domain.element_size=0.06", "domain.obstacles.cylinder.element_size=0.02",
        "domain.refine[0].element_size=0.015", "time.end=1.5", "monitors.drag={force: cylinder}"}},
      {"SolidsThatTouchAmongFluids",
       "dam-break-elastic-wall",
       {"domain={box: {min: [0, 0], max: [0.4, 0.32]}, element_size: 0.016}", "time={end: 0.3, step: 0.005}",
        "monitors.floor={force: y_min}", "regions[2].box.max[0]=0.34",
        "regions[3]={material: rubber, ball: {center: [0.23, 0.05], radius: 0.03}, velocity: [1, 0]}"}},
      {"Characteristics", "rotating-hill", {"numerics.convection=characteristics"}},
      {"Eulerian", "rotating-hill", {"numerics.convection=eulerian"}},
      {"SourcesAndPeriodicSides", "standing-signal", {"time.end=3"}},
      {"PrescribedVelocityAndMaterials",
       "zalesak-disc",
       {"domain.element_size=4", "time.end=157",
        "materials={a: {density: 1, viscosity: 0}, b: {density: 99, viscosity: 0}}",
        "regions=[{material: a}, {material: b, where: y > 70}]"}},
      {"MovingMesh", "sloshing", {"domain.element_size=0.05", "time.end=1", "monitors.floor={force: y_min}"}},
      {"DropsOfTwoFluidsAndRetries",
       "free-surface-dam-break",
       {"domain.element_size=0.02", "time={end: 1, step: 0.025}",
        "materials.oil={density: 700, viscosity: 0.1}",
        "regions[1]={material: oil, where: x > 0.4 && y < 0.1}"}},
      {"MovingMeshIn3d",
       "free-surface-dam-break-3d",
       {"domain.element_size=0.2", "domain.obstacles.container.element_size=0.15", "time.end=0.8"}},
      {"ADryBody",
       "sliding-block",
       {"domain.element_size=0.05",
        "bodies.pusher={ball: {center: [0.04, 0.05], radius: 0.03}, displacement: [2*t^2, 0]}"}},
      {"ABodyInSyrup", "floating-box", {"domain.element_size=0.05", "time.end=1"}},
      {"BodiesAndMovingWalls", "bodies-in-a-tank", {"domain.element_size=0.04", "time.end=1"}},
      {"BodiesInAnInflow", "rocks-in-a-stream", {"domain.element_size=0.27", "time.end=1.8"}},
      {"MudAndBodies", "landslide", {"domain.element_size=4", "time={end: 4, step: 0.15}"}},
      {"SolidsOnAMovingMesh",
       "free-surface-elastic-wall",
       {"domain={box: {min: [0, 0], max: [0.4, 0.32]}, element_size: 0.016}", "time={end: 0.3, step: 0.008}",
        "regions[1].box.max[0]=0.34",
        "bodies.stone={ball: {center: [0.32, 0.12], radius: 0.02}, density: 2000}"}},
      {"DryGrainsInTeams", "dry-pile", {"time.end=0.08", "grains.beads.spread=0.1", "output.every=0.04"}},
      {"NodalGrains",
       "falling-disc",
       {"numerics.coupling=nodal", "domain.element_size=0.05", "time.end=0.4"}},
      {"GrainsAcrossPeriodicSides",
       "hindered-settling",
       {"grains.beads.diameter=0.005", "domain.element_size=0.012", "boundaries.x_min.type=periodic",
        "boundaries.x_max.type=periodic"}},
      {"AGrainAndItsWake", "settling-sphere", {"time.end=0.5"}},
      {"FloatingGrains",
       "rising-and-sinking-grains",
       {"domain.element_size=0.04", "time.end=1.5", "grains.cork.positions=[[0.2, 0.52]]"}},
      {"GrainsUnderShakenGravity", "grains-in-a-tank", {"domain.element_size=0.05", "time.end=0.5"}},
      {"ABedAndABodyAmongGrains",
       "eroding-shore",
       {"domain.element_size=1", "time.end=5", "output.every=1", "regions[0].velocity=[2, 0]",
        "materials.soil.erosion.diameter=0.3", "materials.soil.erosion.critical_work=1",
        "grains.stones={diameter: 0.4, density: 2000, positions: [[25, 7], [24.5, 7.5]]}"}},
      {"GradedGrains",
       "grain-slide",
       {"domain.element_size=0.08", "time.end=0.5", "grains.gravel.fill.solid_fraction=0.1"}},
      {"BondsAndGrainsThatLeave",
       "suction",
       {"domain.element_size=0.03", "grains.clay.diameter=0.015", "time.end=0.7"}},
      {"Injectors", "filling-a-container", {"domain.element_size=0.08", "time.end=0.5"}},
      {"GrainsInAnInflow",
       "spheres-up-a-tube",
       {"domain.element_size=0.1", "grains.spheres.fill.count=50", "time.end=0.2"}},
      {"GrainsInTwoFluids",
       "air-jets",
       {"domain.element_size=0.1", "domain.obstacles=null",
        "grains.spheres.fill={where: z > 0.55, count: 100}", "time.end=0.3"}},
      {"GrainsAndBodiesIn3d",
       "tsunami",
       {"domain.element_size=1.6", "grains.debris.fill.count=60", "time.end=2"}},
  };
  return all;
}

// Gives one order once the run has taken some steps.
struct Script final : run::Observer {
  Script(int step_count, Order then) : steps(step_count), order(then) {}
  void on_log(const std::string& line) override { log.push_back(line); }
  Order next_order() override { return steps-- == 0 ? order : Order::kGoOn; }

  int steps;
  Order order;
  std::vector<std::string> log;
};

class Runner {
 public:
  explicit Runner(problem::Problem given) : problem(std::move(given)) {}

  run::RunResult run(int steps = -1, Order order = Order::kSuspend) {
    Script script(steps, order);
    StageClock clock;
    run::RunResult result = run::run_problem(problem, options, script, clock);
    log = script.log;
    return result;
  }

  std::map<std::string, std::size_t> output() const {
    std::map<std::string, std::size_t> hashes;
    for (const auto& entry : fs::recursive_directory_iterator(options.folders.results)) {
      if (!entry.is_regular_file()) continue;
      hashes[entry.path().filename()] = std::hash<std::string>()(read_file(entry.path()).value());
    }
    return hashes;
  }

  fs::path checkpoint(int step) const { return run::checkpoint_path(options.folders.checkpoints, step); }

  problem::Problem problem;
  Scratch folder;
  run::RunOptions options{.folders = {folder / "results", folder / "checkpoints"}, .checkpoint_at_end = true};
  std::vector<std::string> log;
};

std::map<std::string, std::size_t> unbroken_output(const problem::Problem& problem) {
  Runner runner(problem);
  EXPECT_TRUE(runner.run().status.ok());
  return runner.output();
}

class EveryFeature : public testing::TestWithParam<Scenario> {};

TEST_P(EveryFeature, ResumesAfterEveryStepBitForBit) {
  const problem::Problem problem = problem_of(example_text(GetParam().example), GetParam().overrides);
  Runner unbroken(problem);
  const run::RunResult expected = unbroken.run();
  ASSERT_TRUE(expected.status.ok()) << expected.status;

  Runner broken(problem);
  run::RunResult result = broken.run(0);
  int breaks = 0;
  for (; absl::IsAborted(result.status); ++breaks) {
    with_threads(1 + breaks % 2, [&] { result = broken.run(1); });
    ASSERT_THAT(broken.log, Contains(HasSubstr("resumed from")));
  }
  ASSERT_TRUE(result.status.ok()) << result.status;
  EXPECT_GT(breaks, 20);
  EXPECT_GT(result.resumed_from, 0);
  EXPECT_EQ(broken.output(), unbroken.output());
  EXPECT_EQ(result.peak_courant, expected.peak_courant);
  const auto bytes = [](const auto& ledger) {
    return std::string(reinterpret_cast<const char*>(ledger.data()), ledger.size() * sizeof ledger[0]);
  };
  EXPECT_EQ(bytes(result.ledger), bytes(expected.ledger));
}

INSTANTIATE_TEST_SUITE_P(Checkpoints, EveryFeature, testing::ValuesIn(scenarios()),
                         [](const auto& scenario) { return scenario.param.name; });

TEST(Checkpoints, EveryExampleHasAScenario) {
  for (const std::string& name : example_names()) {
    EXPECT_GT(std::ranges::count(scenarios(), name, &Scenario::example), 0) << name;
  }
}

TEST(Checkpoints, DamageFallsBackToTheOneBeforeAndThenToTheStart) {
  const problem::Problem problem = problem_of(kTinyCase);
  Runner runner(problem);
  for (int i = 0; i < 3; ++i) runner.run(5);
  EXPECT_THAT(run::list_checkpoints(runner.options.folders.checkpoints),
              testing::ElementsAre(runner.checkpoint(15), runner.checkpoint(10)));

  fs::resize_file(runner.checkpoint(15), 1000);
  runner.run(2);
  EXPECT_THAT(runner.log, Contains(HasSubstr("15.checkpoint: it is damaged")));
  EXPECT_THAT(runner.log, Contains(HasSubstr("step 10")));

  fs::resize_file(runner.folder / "results/monitors.csv", 500);
  EXPECT_EQ(runner.run().resumed_from, 0);
  EXPECT_THAT(runner.log, Contains(HasSubstr("monitors.csv is not as it was")).Times(2));
  EXPECT_EQ(runner.output(), unbroken_output(problem));
}

TEST(Checkpoints, OneOfAnotherCaseIsNotUsed) {
  Runner runner(problem_of(kTinyCase, {"domain.element_size=0.2"}));
  runner.run(3);
  runner.problem = problem_of(kTinyCase);
  runner.run();
  EXPECT_THAT(runner.log, Contains(HasSubstr("belongs to another case")));
  EXPECT_EQ(runner.output(), unbroken_output(runner.problem));
}

TEST(Checkpoints, ACancelledRunGoesOnInAnotherFolderAsIfUnbroken) {
  Runner parent(problem_of(kTinyCase));
  ASSERT_TRUE(absl::IsCancelled(parent.run(7, Order::kCancel).status));
  const auto before = parent.output();
  Runner child(parent.problem);
  child.options.parent = parent.options.folders;
  EXPECT_GT(child.run().resumed_from, 0);
  EXPECT_EQ(child.output(), unbroken_output(child.problem));
  EXPECT_EQ(parent.output(), before);
}

TEST(Checkpoints, AFinishedRunGoesOnToALaterEndWithStepsNoLongerThanAsked) {
  Runner parent(problem_of(kTinyCase, {"time={end: 0.025, step: 0.01}", "output=null"}));
  parent.run();
  Runner child(problem_of(kTinyCase, {"time={end: 0.05, step: 0.01}", "output=null"}));
  child.options.parent = parent.options.folders;
  EXPECT_EQ(child.run().resumed_from, 0.025);
  EXPECT_THAT(
      output::read_history(child.folder / "results/monitors.csv", output::column_names(child.problem)).times,
      testing::ElementsAre(0, 0.01, 0.02, 0.025, 0.03, 0.04, 0.05));
}

RC_GTEST_PROP(CheckpointFile, ReadsBackWhatWasSavedAndNoticesAnyDamage,
              (std::vector<int> numbers, std::string text)) {
  const Scratch folder;
  RC_ASSERT(output::save_checkpoint(folder / "file", Durability::kProcessCrash, [&](Archive& archive) {
              archive.list("numbers", numbers);
              archive.list("text", text);
            }).ok());
  std::vector<int> numbers_read;
  std::string text_read;
  const auto load = [&] {
    return output::load_checkpoint(folder / "file", [&](Archive& archive) {
      RC_ASSERT(archive.has("text") && !archive.has("later"));
      archive.list("text", text_read);
      archive.list("numbers", numbers_read);
    });
  };
  RC_ASSERT(load().ok() && numbers_read == numbers && text_read == text);

  std::string bytes = folder.read("file");
  const int place = any_int(0, count_of(bytes));
  if (any_int(0, 2) == 0) {
    bytes.resize(place);
  } else {
    bytes[place] = static_cast<char>(bytes[place] ^ any_int(1, 256));
  }
  folder.write("file", bytes);
  RC_ASSERT(absl::IsDataLoss(load()));
}

}  // namespace
}  // namespace pfem::test
