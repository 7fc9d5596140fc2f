// Rigid bodies, dry and wet, and solids on the moving mesh.
#include <gmock/gmock.h>

#include <numbers>

#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;
using std::numbers::pi;

constexpr const char* kDry = R"(
method: moving_mesh
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [2, 2]}, element_size: 0.05}
bodies: {b: {box: {min: [0.4, 0], max: [0.8, 0.2]}, density: 1000}}
time: {end: 0.5}
monitors: {b: {body: b}, floor: {force: y_min}}
)";

Flow run_wet(std::vector<std::string> changes) {
  changes.insert(changes.begin(),
                 {"materials.water={density: 1000, viscosity: 0.001}",
                  "regions=[{material: water, where: y < 1}]", "monitors.water={material: water}"});
  return run_flow(kDry, changes);
}

constexpr const char* kSpace = "domain={box: {min: [0, 0, 0], max: [2, 2, 2]}, element_size: 0.125}";

TEST(Bodies, FrictionHoldsABlockOnAGentleSlope) {
  const Flow flow = run_flow(kDry, {"gravity[0]=4.5"});
  EXPECT_LT(std::abs(flow.final("b.position_x") - 0.6), 1e-6);
  EXPECT_NEAR(flow.final("floor.force_x"), 80 * 4.5, 0.01);
  EXPECT_NEAR(flow.final("floor.force_y"), -800, 0.01);
  EXPECT_NEAR(run_flow(kDry, {"gravity[0]=4.5", "bodies.b.friction=0.2"}).final("b.velocity_x"), 2.5 * 0.5,
              1e-4);
}

TEST(Bodies, RoundOnesRoll) {
  const Flow disc =
      run_flow(kDry, {"gravity[0]=3", "bodies.b={ball: {center: [0.4, 0.2], radius: 0.2}, density: 1}"});
  EXPECT_NEAR(disc.final("b.velocity_x"), 1.5 * 2 / 3, 0.002);
  EXPECT_NEAR(disc.final("b.angle"), -(disc.final("b.position_x") - 0.4) / 0.2, 1e-4);
  const Flow ball = run_flow(kDry, {kSpace, "gravity=[3, -10, 0]",
                                    "bodies.b={ball: {center: [0.4, 0.2, 1], radius: 0.2}, density: 1}"});
  EXPECT_NEAR(ball.final("b.velocity_x"), 1.5 * 5 / 7, 0.002);
  const Flow log = run_flow(
      kDry, {kSpace, "gravity=[3, -10, 0]",
             "bodies.b={cylinder: {from: [0.4, 0.2, 0.5], to: [0.4, 0.2, 1.5], radius: 0.2}, density: 1}"});
  EXPECT_NEAR(log.final("b.velocity_x"), 1.5 * 2 / 3, 0.005);
}

TEST(Bodies, AStackStandsAndAnImpactSharesMomentum) {
  const Flow stack = run_flow(kDry, {"bodies.c={box: {min: [0.4, 0.2], max: [0.8, 0.4]}, density: 3000}",
                                     "bodies.d={ball: {center: [0.6, 0.5], radius: 0.1}, density: 1}",
                                     "monitors.d={body: d}", "time.end=3"});
  EXPECT_NEAR(stack.final("d.position_y"), 0.5, 1e-4);
  EXPECT_NEAR(stack.final("floor.force_y"), -3200.3, 1);
  const Flow impact =
      run_flow(kDry, {"boundaries.y_min.type=slip",
                      "bodies.c={box: {min: [0.1, 0], max: [0.3, 0.2]}, density: 2000, velocity: [2, 0]}"});
  EXPECT_NEAR(impact.final("b.velocity_x"), 1, 1e-3);
}

// About its middle axis the spin is unstable, and turns over. The energy and the angular momentum stay.
TEST(Bodies, ABrickTumbles) {
  const Flow flow = run_flow(
      kDry, {kSpace, "gravity=null", "time.end=4",
             "bodies.b={box: {min: [0.9, 0.8, 0.7], max: [1.1, 1.2, 1.3]}, density: 1, spin: [0.1, 5, 0]}"});
  const Point part{{flow.final("b.angle_x"), flow.final("b.angle_y"), flow.final("b.angle_z")}};
  Point spin{{flow.final("b.spin_x"), flow.final("b.spin_y"), flow.final("b.spin_z")}};
  spin += 2 * cross(part, cross(part, spin) - flow.final("b.angle_w") * spin);
  EXPECT_LT(spin[1], 0);
  EXPECT_NEAR(0.52 * square(spin[0]) + 0.4 * square(spin[1]) + 0.2 * square(spin[2]), 10.005, 0.01);
}

TEST(Bodies, ADenseOneStrikesTheFloorAndNothingPasses) {
  const Flow flow =
      run_wet({"regions[0].where=y < 0.3",
               "bodies.b={box: {min: [0.8, 1], max: [1.2, 1.2]}, density: 20000, velocity: [0, -40]}",
               "time.end=0.1"});
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.take("b.position_y", Statistic::kMin), 0.1, 0.002);
  EXPECT_GT(flow.take("water.y_min", Statistic::kMin), -1e-9);
  EXPECT_LT(std::abs(flow.final("water.volume") - 0.6), 0.006);
  EXPECT_EQ(flow.result.ledger[0].outflow, 0);
}

// It takes along its own volume of fluid in 2D, and half of it in 3D. The tank's walls add 2.5% in 2D.
TEST(Bodies, OneAThousandTimesLighterThanTheFluidRisesSmoothly) {
  const Flow disc =
      run_wet({"regions[0].where=y < 1.9", "domain.element_size=0.03",
               "bodies.b={ball: {center: [1, 0.9], radius: 0.12}, density: 1}", "time.end=0.08"});
  EXPECT_NEAR(disc.final("b.velocity_y"), 0.78, 0.04);
  EXPECT_TRUE(std::ranges::is_sorted(*disc.history.column("b.velocity_y")));
  const Flow ball = run_wet(
      {kSpace, "domain.refine=[{ball: {center: [1, 0.9, 1], radius: 0.28}, element_size: 0.06}]",
       "domain.element_size=0.25", "gravity=[0, -10, 0]", "regions[0].where=y < 1.9",
       "bodies.b={ball: {center: [1, 0.9, 1], radius: 0.25}, density: 1}", "time={end: 0.05, step: 0.005}"});
  EXPECT_NEAR(ball.final("b.velocity_y"), 1, 0.12);
}

TEST(Bodies, ADrivenOneFeelsItsAddedMassAndBuoyancy) {
  const Flow flow =
      run_wet({"regions[0].where=y < 1.9", "domain.element_size=0.03", "time.end=0.2",
               "bodies.b={ball: {center: [1, 0.9], radius: 0.12}, displacement: [t^2, 0], rotation: [3*t]}"});
  const double mass = 1000 * pi * square(0.12);
  EXPECT_NEAR(flow.take("b.force_x", Statistic::kMean, 0.02), -2 * mass, 0.15 * mass);
  EXPECT_NEAR(flow.take("b.force_y", Statistic::kMean, 0.02), 10 * mass, 0.2 * mass);
  EXPECT_NEAR(flow.final("b.velocity_x"), 0.4, 1e-6);
  EXPECT_NEAR(flow.final("b.angle"), 0.6, 1e-9);
}

TEST(Bodies, PressureReachesUnderOneOnTheFloor) {
  const Flow heavy = run_wet({"bodies.b.density=1500"});
  EXPECT_NEAR(heavy.final("b.force_y"), 800, 1);
  EXPECT_NEAR(heavy.final("floor.force_y"), -20'400, 2);
  EXPECT_LT(heavy.take("water.max_speed", Statistic::kMax), 1e-3);
  EXPECT_GT(run_wet({"bodies.b.density=500", "time.end=2.5"}).take("b.position_y", Statistic::kMax), 0.9);
  const Flow solid =
      run_wet({kSpace, "gravity=[0, -10, 0]",
               "bodies.b={box: {min: [0.5, 0, 0.5], max: [1, 1.5, 1.25]}, density: 1500}", "time.end=0.05"});
  EXPECT_NEAR(solid.final("b.force_y"), 3750, 40);
}

TEST(Bodies, AnElasticPadOnAMovingFloorCarriesOne) {
  const Flow flow =
      run_flow(kDry, {"materials.pad={density: 1000, young_modulus: 1.0e+5, poisson_ratio: 0}",
                      "regions=[{material: pad, where: y < 0.3}]",
                      "bodies.b.box={min: [0.05, 0.35], max: [1.95, 0.45]}",
                      "boundaries.default={type: slip, displacement: ['0.1*(1 - cos(t))', 0]}",
                      "boundaries.y_min={displacement: ['0.1*(1 - cos(t))', 0]}", "time.end=3"});
  // The pad shortens by (950 + 3000 / 2) Pa over its modulus.
  EXPECT_NEAR(flow.take("b.position_y", Statistic::kMean, 2), 0.35 - 0.3 * 0.0245, 0.001);
  EXPECT_NEAR(flow.final("b.position_x"), 1 + 0.1 * (1 - std::cos(3)), 0.005);
}

TEST(Examples, Bodies) {
  EXPECT_EQ(run_flow(example_text("sliding-block")).complaints(), "");
  EXPECT_EQ(run_flow(example_text("floating-box"), {"domain.element_size=0.025"}).complaints(), "");
  EXPECT_EQ(run_flow(example_text("bodies-in-a-tank"), {"domain.element_size=0.02"}).complaints(), "");
}

TEST(Examples, RocksInAStream) {
  EXPECT_EQ(
      run_flow(example_text("rocks-in-a-stream"), {"domain.element_size=0.15", "time.end=1.5"}).complaints(),
      "");
}

TEST(Examples, ElasticWallOnAMovingMesh) {
  EXPECT_EQ(run_flow(example_text("free-surface-elastic-wall"), {"time.end=0.3"}).complaints(), "");
}

}  // namespace
}  // namespace pfem::test
