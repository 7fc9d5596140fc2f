// Inlets, outlets and periodic sides, with the forces and fluxes on them, against exact answers.
#include <gmock/gmock.h>

#include <numbers>

#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using std::numbers::pi;
using Statistic = problem::Expectation::Statistic;
using testing::HasSubstr;

constexpr const char* kFedChannel = R"yaml(
domain: {box: {min: [0, 0], max: [2, 1]}, element_size: 0.05}
materials: {fluid: {density: 2, viscosity: 0.1}}
regions: [{material: fluid}]
boundaries: {x_min: {type: inflow, velocity: ["6*y*(1 - y)", 0]}, x_max: {type: open}}
time: {end: 8}
monitors:
  in: {flux: x_min}
  out: {flux: x_max}
  walls: {force: default}
  entry: {probe: [0.25, 0.5]}
  exit: {probe: [1.75, 0.5]}
)yaml";

TEST(Inflow, APoiseuilleFlowPassesWithItsPressureDropAndFriction) {
  for (const Flow& flow : {run_flow(kFedChannel), run_rough_flow(kFedChannel)}) {
    EXPECT_NEAR(flow.final("in.volume"), -1, 1e-9);
    EXPECT_NEAR(flow.take("out.volume", Statistic::kMin), 1, 1e-3);
    EXPECT_NEAR(flow.take("out.volume", Statistic::kMax), 1, 1e-3);
    EXPECT_NEAR(flow.final("exit.velocity_x"), 1.5, 0.015);
    // dp/dx = -12 mu U / H^2, and the walls bear all of it.
    EXPECT_NEAR(flow.final("entry.pressure") - flow.final("exit.pressure"), 1.8, 0.03);
    EXPECT_NEAR(flow.final("walls.force_x"), 2.4, 0.025);
  }
}

TEST(Inflow, ACreepingFlowSettlesAtOnce) {
  const Flow flow = run_flow(kFedChannel, {"materials.fluid.viscosity=1e9"});
  EXPECT_NEAR(flow.history.column("entry.pressure")->at(2) / 21e9, 1, 0.02);
  EXPECT_NEAR(flow.final("walls.force_x") / 24e9, 1, 0.02);
  EXPECT_NEAR(flow.final("out.volume"), 1, 1e-3);
  EXPECT_LT(flow.history.times.size(), 70);
}

// Such a fluid has viscosity and pressure solved in turn.
TEST(Inflow, ACreepingPowerLawFluidSettlesEarlyInTheRunOrWarns) {
  const std::string fluid = "materials.fluid={density: 1, viscosity: 1000, flow_index: 0.999}";
  const Flow flow = run_flow(kFedChannel, {fluid});
  EXPECT_NEAR(flow.take("entry.pressure", Statistic::kAt, {}, 2) / 21'000, 1, 0.02);
  const auto warns = testing::Contains(HasSubstr("too viscous for its steps"));
  EXPECT_THAT(flow.log, testing::Not(warns));
  EXPECT_THAT(run_flow(kFedChannel, {fluid, "time.step=0.1"}).log, warns);
}

TEST(Inflow, PassesBetweenPlatesIn3dWithPeriodicSides) {
  const Flow flow =
      run_flow(kFedChannel,
               {"domain={box: {min: [0, 0, 0], max: [2, 1, 0.1]}, element_size: 0.0625}",
                "boundaries.x_min.velocity[2]=0", "boundaries.z_min.type=periodic",
                "boundaries.z_max.type=periodic", "monitors.entry.probe[2]=0", "monitors.exit.probe[2]=0.1"});
  EXPECT_NEAR(flow.final("out.volume"), 0.1, 1e-4);
  EXPECT_NEAR(flow.final("exit.velocity_x"), 1.5, 0.015);
  EXPECT_NEAR(flow.final("walls.force_x"), 0.24, 0.003);
}

TEST(Inflow, AVaryingOneAcceleratesTheWholeColumn) {
  const Flow flow =
      run_flow(kFedChannel, {"boundaries.x_min.velocity[0]=1 + sin(3*t)", "boundaries.default.type=slip"});
  // p = rho (L - x) dU/dt
  EXPECT_NEAR(flow.take("entry.pressure", Statistic::kAmplitude, 2), 2 * 1.75 * 3, 0.15);
  EXPECT_NEAR(flow.final("exit.velocity_x"), 1 + std::sin(24), 0.005);
}

TEST(Inflow, NeedsNoOpeningIfAsMuchIsDrawnOff) {
  const std::string outlet =
      "boundaries.x_max={type: inflow, velocity: ['(t < 5 ? 1 : 0.5)*pi/2*sin(pi*y)', 0]}";
  const Flow flow = run_flow(kFedChannel, {outlet});
  EXPECT_NEAR(flow.take("entry.velocity_x", Statistic::kAt, {}, 4.9), 1.5, 0.015);
  EXPECT_THAT(flow.complaints(), HasSubstr("has no way out: 1 m^2/s enter and 0.5 leave"));
  EXPECT_NEAR(flow.history.times.back(), 5, 0.05);
}

TEST(Outflow, SurvivesVorticesThatFlowBackIn) {
  const Flow flow =
      run_flow(kFedChannel, {"boundaries.x_min.velocity[0]=abs(y - 0.3) < 0.1 ? 1 : 0", "time.end=40",
                             "materials.fluid.viscosity=1e-5", "monitors.all={material: fluid}",
                             "monitors.low={probe: [2, 0.15]}", "monitors.middle={probe: [2, 0.5]}",
                             "monitors.high={probe: [2, 0.85]}"});
  EXPECT_EQ(flow.complaints(), "");
  const auto least = [&](const char* column) { return flow.take(column, Statistic::kMin); };
  EXPECT_LT(std::min({least("low.velocity_x"), least("middle.velocity_x"), least("high.velocity_x")}), -0.05);
  EXPECT_LT(flow.take("all.max_speed", Statistic::kMax), 2);
  EXPECT_NEAR(flow.final("out.volume"), 0.2, 1e-3);
}

constexpr const char* kEmptyTank = R"yaml(
gravity: [0, -9.81]
domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.025}
materials: {water: {density: 1000, viscosity: 0.001}, air: {density: 1, viscosity: 1.8e-5}}
regions: [{material: air}]
boundaries:
  x_min: {type: inflow, velocity: ["abs(y - 0.51) < 0.047 ? 0.8 : 0", 0], material: water}
  y_max: {type: open}
time: {end: 4}
monitors: {water: {material: water}}
)yaml";

void expect_volume(const Flow& flow, double time, double volume) {
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.take("water.volume", Statistic::kAt, {}, time) / volume, 1, 0.005)
      << "at " << time << " s";
}

TEST(Filling, AFallingJetBringsItsVolume) {
  for (const Flow& flow : {run_flow(kEmptyTank), run_rough_flow(kEmptyTank)}) {
    for (const double time : {0.2, 1.0, 4.0}) expect_volume(flow, time, 0.094 * 0.8 * time);
    // The jet leaves the wall, and falls.
    EXPECT_NEAR(flow.take("water.x_max", Statistic::kAt, {}, 0.2), 0.8 * 0.2, 0.025);
    EXPECT_NEAR(flow.take("water.velocity_y", Statistic::kAt, {}, 0.2), -9.81 * 0.2 / 2, 0.25);
    EXPECT_THAT(flow.log, testing::Not(testing::Contains(HasSubstr("warning"))));
  }
}

TEST(Filling, AValveOpensAndClosesOnTime) {
  const Flow flow =
      run_flow(kEmptyTank, {"boundaries.x_min.velocity[0]=y < 0.11 && t > 0.73 && t < 2.9 ? 1 : 0"});
  EXPECT_EQ(flow.take("water.volume", Statistic::kMax, 0, 0.7), 0);
  expect_volume(flow, 4, 0.11 * (2.9 - 0.73));
}

TEST(Filling, ADrainTakesItsVolumeOut) {
  const Flow flow = run_flow(kEmptyTank, {"regions[1]={material: water, where: y < 0.8}",
                                          "boundaries.x_min.velocity[0]=y < 0.2 ? -0.1*t : 0"});
  expect_volume(flow, 4, 0.8 - 0.2 * 0.05 * 16);
}

TEST(Filling, ARoundNozzleIn3d) {
  const Flow flow =
      run_flow(kEmptyTank, {"domain={box: {min: [0, 0, 0], max: [0.6, 0.6, 0.6]}, element_size: 0.04}",
                            "gravity[2]=0", "time.end=1",
                            "boundaries.x_min.velocity=['hypot(y - 0.33, z - 0.29) < 0.11 ? 1 : 0', 0, 0]"});
  expect_volume(flow, 1, pi * 0.11 * 0.11);
}

TEST(Pools, AStillOneKeepsItsLevelBesideAViolentOne) {
  const Flow flow =
      run_flow(kEmptyTank, {"boundaries.x_min=null", "domain.box.max=[1.5, 1.5]", "time.end=5",
                            "domain.obstacles.wall={box: {min: [1, 0], max: [1.05, 1.4]}}",
                            "regions[1]={material: water, box: {min: [0, 0], max: [0.3, 0.55]}}",
                            "regions[2]={material: water, box: {min: [1.05, 0], max: [1.5, 0.31]}}",
                            "monitors.still={gauge: {at: [1.3], material: water}}"});
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_GT(flow.take("water.max_speed", Statistic::kMax), 3);
  EXPECT_NEAR(flow.final("still.height"), 0.31, 0.001);
  EXPECT_LT(flow.take("still.height", Statistic::kDrift), 1e-4);
}

TEST(Force, IsHydrostaticOnAWallAndArchimedesOnAnObstacle) {
  const Flow flow = run_flow(
      kEmptyTank, {"boundaries.x_min=null", "time.end=0.3", "regions[1]={material: water, where: y < 0.61}",
                   "domain.obstacles.post={ball: {center: [0.5, 0.61], radius: 0.2}}",
                   "monitors={side: {force: x_max}, post: {force: post}}"});
  EXPECT_NEAR(flow.final("side.force_x") / (9.81 * (999 * 0.61 * 0.61 + 1) / 2), 1, 1e-3);
  EXPECT_NEAR(flow.final("post.force_y") / (9.81 * 1001 * pi * 0.04 / 2), 1, 0.005);
}

constexpr const char* kTorus = R"yaml(
domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.025}
materials: {fluid: {density: 1, viscosity: 0.002}}
regions: [{material: fluid, velocity: ["2 + sin(2*pi*x)*cos(2*pi*y)", "-1 - cos(2*pi*x)*sin(2*pi*y)"]}]
boundaries: {default: {type: periodic}}
time: {end: 1}
monitors: {here: {probe: [0.25, 0]}, there: {probe: [0.25, 1]}, east: {flux: x_max}, north: {flux: y_max}}
)yaml";

TEST(Periodic, VorticesDriftThroughTheSidesUnchanged) {
  const Flow flow = run_flow(kTorus, {"time.max_step=0.005"});
  EXPECT_NEAR(flow.final("here.velocity_x"), 2 + std::exp(-8 * pi * pi * 0.002), 0.015);
  EXPECT_EQ(flow.final("here.velocity_x"), flow.final("there.velocity_x"));
  EXPECT_NEAR(flow.final("east.volume"), 2, 0.005);
  EXPECT_NEAR(flow.final("north.volume"), -1, 0.005);
}

TEST(Periodic, ADropCrossesACornerAndComesBack) {
  const Flow flow = run_flow(
      kTorus, {"materials.water={density: 1000, viscosity: 0.001}", "regions[0].velocity=[1, -1]",
               "regions[1]={material: water, ball: {center: [0.5, 0.5], radius: 0.2}, velocity: [1, -1]}",
               "monitors={drop: {material: water}}"});
  EXPECT_LT(flow.take("drop.volume", Statistic::kDrift), 1e-3);
  EXPECT_NEAR(flow.take("drop.centroid_x", Statistic::kAt, {}, 0.5), 0.5, 1e-3);
  for (const char* low : {"drop.x_min", "drop.y_min"}) EXPECT_NEAR(flow.final(low), 0.3, 0.003);
  for (const char* high : {"drop.x_max", "drop.y_max"}) EXPECT_NEAR(flow.final(high), 0.7, 0.003);
}

// For a square array of cylinders that fill a tenth of the space, the mean pressure gradient times the cell's
// area is 24.83 mu U (Sangani and Acrivos 1982, as tabulated in Basilisk's tests).
TEST(Periodic, AnArrayOfCylindersHasItsPermeability) {
  const Flow flow = run_flow(
      kTorus, {"regions[0].velocity=null", "gravity=[0.01, 0]", "materials.fluid.viscosity=0.1", "time.end=6",
               "domain.obstacles.rod={ball: {center: [0.5, 0.5], radius: 0.178412}, element_size: 0.015}",
               "boundaries.rod.type=wall", "monitors.rod={force: rod}"});
  EXPECT_NEAR(flow.final("rod.force_x") / (0.01 * 0.9), 1, 0.005);
  EXPECT_NEAR(0.01 / (0.1 * flow.final("east.volume")) / 24.83, 1, 0.015);
}

TEST(Periodic, AnObstacleMayCrossTheSidesIfItsCopyDoesToo) {
  std::vector<std::string> changes = {
      "regions[0].velocity=null",
      "gravity=[0.01, 0]",
      "materials.fluid.viscosity=0.1",
      "time.end=6",
      "domain.obstacles.a={ball: {center: [0, 0.5], radius: 0.178412}, element_size: 0.015}",
      "boundaries.a.type=wall"};
  EXPECT_THAT(run_flow(kTorus, changes).complaints(), HasSubstr("needs a copy"));
  changes.insert(changes.end(),
                 {"domain.obstacles.b={ball: {center: [1, 0.5], radius: 0.178412}, element_size: 0.015}",
                  "boundaries.b.type=wall"});
  EXPECT_NEAR(0.01 / (0.1 * run_flow(kTorus, changes).final("east.volume")) / 24.83, 1, 0.015);
}

}  // namespace
}  // namespace pfem::test
