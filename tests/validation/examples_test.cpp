// Coarse versions of the examples, and violent flows, whose answers are known only in part.
#include <gmock/gmock.h>

#include <numbers>

#include "solver/base/parallel.h"
#include "tests/support/cases.h"
#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;
using testing::HasSubstr;

TEST(Examples, StillWater) {
  EXPECT_EQ(run_flow(example_text("still-water")).complaints(), "");
  EXPECT_EQ(run_rough_flow(example_text("still-water")).complaints(), "");
}

TEST(Examples, RayleighTaylorAtLargeSteps) {
  const Flow flow = run_flow(example_text("rayleigh-taylor"), {"domain.element_size=0.0125"});
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_GT(flow.result.peak_courant, 5);
}

TEST(Examples, DrivenCavityAtLargeSteps) {
  const Flow flow = run_flow(example_text("driven-cavity"), {"domain.element_size=0.0125"});
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_GT(flow.result.peak_courant, 5);
}

TEST(Examples, ThoseThatAreQuickAtFullSize) {
  for (const char* name : {"mud-channel", "rotating-hill", "standing-signal", "zalesak-disc"}) {
    EXPECT_EQ(run_flow(example_text(name)).complaints(), "") << name;
  }
  EXPECT_EQ(run_flow(example_text("zalesak-disc"), {"numerics.projection=wendland"}).complaints(), "");
}

TEST(Examples, TheHillStartsAtItsFullHeight) {
  EXPECT_NEAR(run_flow(example_text("rotating-hill")).take("peak.heat", Statistic::kAt, {}, 0), 1, 1e-6);
}

TEST(Examples, HeatedCavity) {
  EXPECT_EQ(run_flow(example_text("heated-cavity"), {"domain.element_size=0.02"}).complaints(), "");
}

TEST(Examples, RisingBubble) {
  EXPECT_EQ(run_flow(example_text("rising-bubble"), {"domain.element_size=0.02"}).complaints(), "");
}

// The same channel at a fifth of the speed: Schaefer and Turek's steady case, with Cd = 5.58.
TEST(Examples, CylinderAtReynoldsTwenty) {
  const Flow flow = run_flow(example_text("cylinder-wake"),
                             {"boundaries.x_min.velocity[0]=1.2*y*(0.41 - y)/0.41^2",
                              "domain.element_size=0.02", "domain.obstacles.cylinder.element_size=0.004"});
  EXPECT_NEAR(flow.take("cylinder.force_x", Statistic::kMean, 7) / 0.002, 5.58, 0.08);
}

TEST(Examples, DamBreakAgainstAnObstacleIn3d) {
  const Flow flow = run_flow(example_text("dam-break-obstacle-3d"),
                             {"domain.element_size=0.08", "domain.obstacles.container.element_size=0.04"});
  EXPECT_EQ(flow.complaints(), "");
}

TEST(Examples, StandingWaveIn3d) {
  EXPECT_EQ(run_flow(example_text("standing-wave-3d"), {"domain.element_size=0.03125"}).complaints(), "");
}

TEST(Examples, Cantilever) {
  EXPECT_EQ(run_flow(example_text("cantilever")).complaints(), "");
}

// So coarse a beam is too stiff, but the fluid must slow it by the right factor.
TEST(Examples, TheAddedMassOfTheBeamIn3d) {
  const auto frequency = [](const std::string& density) {
    return run_flow(example_text("cantilever-3d"),
                    {"domain.refine[0].element_size=0.33", "domain.element_size=1.2", "time.step=0.008",
                     "materials.fluid.density=" + density})
        .take("tip.displacement_z", Statistic::kFrequency);
  };
  EXPECT_NEAR(frequency("0.0001") / frequency("0.5"), std::sqrt(1 + 1.513 * std::numbers::pi / 8), 0.05);
}

TEST(Examples, DamBreakAgainstAnElasticWall) {
  EXPECT_EQ(run_flow(example_text("dam-break-elastic-wall"),
                     {"domain.element_size=0.012", "domain.refine[0].element_size=0.003", "time.end=0.3"})
                .complaints(),
            "");
}

// The same flag at a tenth of the speed: Turek and Hron's steady case FSI1.
TEST(Examples, TheFlagAtReynoldsTwenty) {
  const Flow flow =
      run_flow(example_text("flag-behind-cylinder"),
               {"boundaries.x_min.velocity[0]=1.2*y*(0.41 - y)/0.41^2", "materials.flag.young_modulus=1.4e6",
                "domain.element_size=0.025", "domain.obstacles.cylinder.element_size=0.005",
                "domain.refine[0].element_size=0.005", "monitors.all={force: cylinder}", "time.end=12"});
  EXPECT_NEAR(flow.take("all.force_x", Statistic::kMean, 10) / 14.295, 1, 0.02);
  EXPECT_NEAR(flow.take("tip.displacement_x", Statistic::kMean, 10) / 2.27e-5, 1, 0.05);
  // How the mesh cuts the tip decides a tenth of an element of this.
  EXPECT_NEAR(flow.take("tip.displacement_y", Statistic::kMean, 10), 8.209e-4, 5e-4);
}

TEST(Examples, DamBreakOnAnyMeshGainsNoEnergy) {
  for (const Flow& flow : {run_flow(example_text("dam-break")), run_rough_flow(example_text("dam-break"))}) {
    EXPECT_EQ(flow.complaints(), "");
    const auto energy = [&](std::size_t row) {
      const auto value = [&](const char* column) { return flow.history.column(column)->at(row); };
      return value("water.kinetic_energy") + 9810 * value("water.volume") * value("water.centroid_y");
    };
    for (std::size_t row = 0; row < flow.history.times.size(); ++row) {
      ASSERT_LT(energy(row), 1.01 * energy(0));
      // Nothing dissipates before the wave strikes the far wall.
      ASSERT_GT(energy(row), flow.history.times[row] < 0.25 ? 0.98 * energy(0) : 0);
    }
  }
}

TEST(Examples, DamBreakIn3dOnAnUnevenMesh) {
  const Flow flow = run_rough_flow(
      example_text("dam-break"),
      {"domain={box: {min: [0, 0, 0], max: [0.584, 0.438, 0.073]}, element_size: 0.0146}",
       "gravity=[0, -9.81, 0]", "time.end=0.6", "regions[1].box={min: [0, 0, 0], max: [0.146, 0.292, 0.073]}",
       "monitors.column.gauge.at=[0.005, 0.03]"});
  EXPECT_EQ(flow.complaints(), "");
}

// On such meshes much of the water is in films along the walls, thinner than a cell.
TEST(Flows, CoarseDamBreaksStayBounded) {
  for (const std::string size : {"0.06", "0.05", "0.035"}) {
    for (const std::string gravity : {"-3", "-7", "-12"}) {
      for (const std::string wall : {"slip", "wall"}) {
        const Flow flow =
            run_flow(example_text("dam-break"),
                     {"domain.element_size=" + size, "gravity[1]=" + gravity,
                      "boundaries.default.type=" + wall, "time.end=2", "output=null", "expect=null"});
        EXPECT_EQ(flow.complaints(), "") << size << " " << gravity << " " << wall;
      }
    }
  }
}

TEST(Flows, ThreeFluidsKeepTheirVolumesAndSortByDensity) {
  const Flow flow =
      run_flow(example_text("dam-break"),
               {"domain.element_size=0.0146", "materials.oil={density: 600, viscosity: 5}", "time.end=12",
                "output=null", "regions[2]={material: oil, where: x > 0.146 && y < 0.1}",
                "monitors.oil={material: oil}", "expect=null"});
  EXPECT_LT(flow.take("water.volume", Statistic::kDrift), 0.005);
  EXPECT_LT(flow.take("oil.volume", Statistic::kDrift), 0.005);
  // Layers 0.073 and 0.075 deep.
  EXPECT_NEAR(flow.take("water.centroid_y", Statistic::kMean, 10), 0.0365, 0.005);
  EXPECT_NEAR(flow.take("oil.centroid_y", Statistic::kMean, 10), 0.1105, 0.005);
}

TEST(Flows, TheLedgerBooksWhatLeavesAndBackflowStaysCalm) {
  const Flow flow =
      run_flow(example_text("dam-break"),
               {"domain.element_size=0.0146", "domain.box.max[1]=0.365", "boundaries.y_max.type=open",
                "time.end=4", "output=null", "monitors.air={material: air}", "expect=null"});
  const problem::LedgerEntry& water = flow.result.ledger.at(0);
  EXPECT_EQ(water.inflow, 0);
  EXPECT_GT(water.outflow, 0.02 * water.initial);
  EXPECT_NEAR(flow.final("water.volume") + water.outflow, water.initial, 1e-3 * water.initial);
  EXPECT_LT(flow.take("air.max_speed", Statistic::kMax, 3), 5);
}

TEST(Flows, GiveTheSameBitsOnAnyNumberOfThreads) {
  const auto history = [](int threads, const char* example, const std::vector<std::string>& overrides) {
    Flow flow;
    with_threads(threads, [&] { flow = run_flow(example_text(example), overrides); });
    EXPECT_TRUE(flow.result.status.ok());
    return flow.history.values;
  };
  const std::vector<std::string> splash = {"boundaries={y_max: {type: open}}",
                                           "materials.water.viscosity=0.1"};
  EXPECT_EQ(history(3, "dam-break", splash), history(1, "dam-break", splash));
  const std::vector<std::string> wave = {"domain.element_size=0.05", "time.end=0.5"};
  EXPECT_EQ(history(2, "standing-wave-3d", wave), history(1, "standing-wave-3d", wave));
  const std::vector<std::string> beam = {"domain.element_size=0.1", "numerics=null",
                                         "time={end: 0.04, step: 0.004}"};
  EXPECT_EQ(history(3, "cantilever", beam), history(1, "cantilever", beam));
}

TEST(Flows, ADivergingRunSaysWhenWhereAndWhy) {
  const Flow flow = run_flow(kTinyCase, {"gravity[0]=1e12*(t > 0.05)", "time.step=0.01"});
  EXPECT_TRUE(absl::IsOutOfRange(flow.result.status));
  EXPECT_THAT(flow.complaints(),
              testing::ContainsRegex(
                  "in step 7, after t = 0.06 s: one step would .* greatest at \\(.*\\), in .* m/s"));
  EXPECT_EQ(flow.history.times.size(), 7);
}

TEST(Flows, AnUnstableStepEndsTheRunOnceFluidVanishes) {
  const Flow flow = run_flow(example_text("still-water"),
                             {"regions[1].where=y < 0.3 + 0.4*x", "time={end: 10, step: 0.25}"});
  EXPECT_TRUE(absl::IsOutOfRange(flow.result.status));
  EXPECT_THAT(flow.complaints(), HasSubstr("of its volume, so the steps are too long"));
}

TEST(Flows, WarnOfAMissingMaterialAndAnUnstableStep) {
  EXPECT_THAT(run_flow(kTinyCase, {"regions[1].box={min: [2, 2], max: [3, 3]}"}).log,
              testing::Contains(HasSubstr("holds no water")));
  EXPECT_THAT(run_flow(kTinyCase, {"time.step=0.1"}).log, testing::Contains(HasSubstr("let waves grow")));
}

}  // namespace
}  // namespace pfem::test
