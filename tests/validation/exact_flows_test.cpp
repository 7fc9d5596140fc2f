// Whole runs with default numerics, against exact answers.
#include <gmock/gmock.h>

#include <numbers>

#include "absl/strings/str_cat.h"
#include "tests/support/flows.h"
#include "tests/support/meshes.h"

namespace pfem::test {
namespace {

using std::numbers::pi;
using Statistic = problem::Expectation::Statistic;

constexpr const char* kVortex = R"yaml(
domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.02}
materials: {fluid: {density: 1, viscosity: 0.01}}
regions: [{material: fluid, velocity: ["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"]}]
boundaries: {default: {type: slip}}
time: {end: 1}
monitors: {fluid: {material: fluid}, centre: {probe: [0.5, 0.5]}}
)yaml";

double vortex_error(const Flow& flow) {
  return std::abs(flow.final("fluid.kinetic_energy") / (0.25 * std::exp(-4 * pi * pi * 0.01)) - 1);
}

TEST(TaylorGreen, DecaysAtTheExactRateWithTheExactPressure) {
  for (const Flow& flow :
       {run_flow(kVortex), run_rough_flow(kVortex), run_flow(kVortex, {"numerics.projection=wendland"})}) {
    EXPECT_LT(vortex_error(flow), 0.005);
    // p = (cos 2 pi x + cos 2 pi y) / 4, less its mean along the top.
    EXPECT_NEAR(flow.take("centre.pressure", Statistic::kAt, {}, 0), -0.75, 0.01);
    EXPECT_NEAR(flow.final("centre.pressure"), -0.75 * std::exp(-4 * pi * pi * 0.01), 0.01);
  }
}

TEST(TaylorGreen, ConvergesAtSecondOrderAtCourantFour) {
  const auto error = [](int cells) {
    const Flow flow = run_flow(kVortex, {absl::StrCat("domain.element_size=", 1.0 / cells),
                                         absl::StrCat("time.step=", 4.0 / cells)});
    EXPECT_NEAR(flow.result.peak_courant, 4, 0.1);
    return vortex_error(flow);
  };
  EXPECT_GT(order(error(32), error(64)), 1.8);
}

constexpr const char* kWave = R"yaml(
gravity: [0, -9.81]
domain: {box: {min: [0, 0], max: [1, 0.8]}, element_size: 0.025}
materials: {water: {density: 1000, viscosity: 0.001}, air: {density: 1, viscosity: 1.8e-5}}
regions: [{material: air}, {material: water, where: "y < 0.51 + 0.005*cos(pi*x)"}]
time: {end: 12}
monitors: {water: {material: water}, wall: {gauge: {at: [0], material: water}}}
)yaml";

double wave_frequency(double upper_density) {
  const double ratio = upper_density / 1000;
  return std::sqrt(9.81 * pi * (1 - ratio) / (1 / std::tanh(pi * 0.51) + ratio / std::tanh(pi * 0.29))) /
         (2 * pi);
}

TEST(StandingWave, KeepsItsFrequencyAndHeightForTenPeriods) {
  for (const Flow& flow : {run_flow(kWave), run_rough_flow(kWave)}) {
    EXPECT_NEAR(flow.take("wall.height", Statistic::kFrequency) / wave_frequency(1), 1, 0.01);
    EXPECT_NEAR(flow.take("wall.height", Statistic::kAmplitude, 10) / 0.005, 1, 0.1);
    const double first = flow.take("water.kinetic_energy", Statistic::kMax, 0, 2);
    EXPECT_NEAR(flow.take("water.kinetic_energy", Statistic::kMax, 10) / first, 1, 0.1);
  }
}

// The mesh smooths the jump in velocity between two fluids that both have inertia.
TEST(StandingWave, BetweenLikeFluidsConvergesAtFirstOrder) {
  const auto error = [](const char* size) {
    const Flow flow = run_flow(
        kWave, {"materials.air.density=500", "time.end=8", absl::StrCat("domain.element_size=", size)});
    return std::abs(flow.take("wall.height", Statistic::kFrequency) / wave_frequency(500) - 1);
  };
  const double fine = error("0.0125");
  EXPECT_LT(fine, 0.02);
  EXPECT_GT(order(error("0.025"), fine), 0.8);
}

TEST(StillWater, StaysStillUnderTiltedGravityOnAnyMesh) {
  const std::vector<std::string> tilt = {
      "gravity[0]=2", "regions[1].where=y < 0.4 + 2/9.81*(x - 0.5) + 1e-4*cos(9*x)", "time.end=30"};
  // The ripple alone moves at a sqrt(g k) = 0.001 m/s.
  for (const Flow& flow : {run_flow(kWave, tilt), run_rough_flow(kWave, tilt)}) {
    EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 0.003);
  }
}

TEST(StillWater, FollowsGravityThatVariesInTime) {
  const Flow flow = run_flow(kWave, {"gravity[1]=-10 - 5*sin(3*t)", "regions[1].where=y < 0.51", "time.end=2",
                                     "monitors={floor: {probe: [0.3, 0]}, surface: {probe: [0.3, 0.505]}}"});
  EXPECT_NEAR(flow.final("floor.pressure"), (510 + 0.29) * (10 + 5 * std::sin(6)), 0.1);
  EXPECT_NEAR(flow.final("surface.pressure"), (5 + 0.29) * (10 + 5 * std::sin(6)), 0.1);
}

TEST(Drop, FallsFreelyAndStaysRound) {
  const Flow flow = run_flow(
      kWave, {"domain={box: {min: [0, 0], max: [0.6, 1]}, element_size: 0.0125}", "time.end=0.3",
              "materials.air.density=0.01",
              "regions[1]={material: water, ball: {center: [0.15, 0.85], radius: 0.07}, velocity: [1, 0]}"});
  EXPECT_NEAR(flow.final("water.volume"), pi * 0.0049, 2e-5);
  EXPECT_NEAR(flow.final("water.centroid_x"), 0.45, 0.002);
  EXPECT_NEAR(flow.final("water.centroid_y"), 0.85 - 9.81 * 0.045, 0.002);
  EXPECT_NEAR(flow.final("water.velocity_y"), -9.81 * 0.3, 0.005);
  EXPECT_NEAR(flow.final("water.x_max") - flow.final("water.x_min"), 0.14, 0.004);
  EXPECT_NEAR(flow.final("water.y_max") - flow.final("water.y_min"), 0.14, 0.004);
}

constexpr const char* kChannel = R"yaml(
domain: {box: {min: [0, 0], max: [2, 1]}, element_size: 0.05}
materials: {fluid: {density: 1, viscosity: 0.05}}
regions: [{material: fluid}]
boundaries: {x_min: {type: open, pressure: 0.8}, x_max: {type: open}}
time: {end: 30}
monitors: {middle: {probe: [1, 0.5]}, low: {probe: [1, 0.25]}, lid: {probe: [1, 1]}}
)yaml";

TEST(Poiseuille, StartsUpAndSettlesBetweenOpenEnds) {
  const Flow flow = run_flow(kChannel);
  // The slowest mode alone matters by then.
  EXPECT_NEAR(flow.take("middle.velocity_x", Statistic::kAt, {}, 2),
              1 - 32 / std::pow(pi, 3) * std::exp(-pi * pi * 0.1), 0.01);
  EXPECT_NEAR(flow.final("middle.velocity_x"), 1, 0.01);
  EXPECT_NEAR(flow.final("middle.pressure"), 0.4, 0.004);
  EXPECT_GT(flow.result.peak_courant, 5);
  EXPECT_NEAR(flow.result.ledger[0].inflow / flow.result.ledger[0].outflow, 1, 0.005);
}

TEST(Couette, TwoLayersShareTheShearOfASlidingWall) {
  const Flow flow = run_flow(
      kChannel, {"materials={fluid: {density: 1, viscosity: 0.1}, thick: {density: 1, viscosity: 1}}",
                 "regions[1]={material: thick, where: y < 0.51}", "boundaries.x_min.pressure=0",
                 "boundaries.y_max.velocity=[1, 0]", "domain.element_size=0.025", "time.end=5"});
  const double stress = 1 / (0.51 / 1 + 0.49 / 0.1);
  EXPECT_NEAR(flow.final("low.velocity_x") / (0.25 * stress), 1, 0.02);
  EXPECT_NEAR(flow.final("lid.velocity_x"), 1, 1e-9);
  EXPECT_NEAR(flow.result.ledger[1].volume, 1.02, 0.01);
}

TEST(Stokes, AnOscillatingWallDrivesTheExactLayer) {
  const Flow flow =
      run_flow(kChannel, {"domain={box: {min: [0, 0], max: [0.1, 1]}, element_size: 0.0125}", "time.end=10",
                          "boundaries.x_min.pressure=0", "boundaries.y_min.velocity=[0.1*sin(2*pi*t), 0]",
                          "monitors={low: {probe: [0.05, 0.125]}}"});
  EXPECT_NEAR(
      flow.take("low.velocity_x", Statistic::kAmplitude, 9) / (0.1 * std::exp(-0.125 * std::sqrt(pi / 0.05))),
      1, 0.03);
}

}  // namespace
}  // namespace pfem::test
