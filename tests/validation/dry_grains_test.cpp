// Grains without a fluid, against theory.
#include <gmock/gmock.h>

#include <numbers>

#include "absl/strings/str_cat.h"
#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;
using testing::Contains;
using testing::HasSubstr;

constexpr const char* kTable = R"(
gravity: [0, 0, -10]
domain: {box: {min: [0, 0, 0], max: [2, 1, 1]}, element_size: 0.5}
grains: {a: {diameter: 0.02, density: 2000, positions: [[0.1, 0.5, 0.01]]}}
time: {end: 0.5}
monitors: {a: {grains: a}, floor: {force: z_min}}
)";

constexpr const char* kTray = R"(
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [0.3, 0.3]}, element_size: 0.02}
grains: {a: {diameter: 0.01, spread: 0.15, density: 2500, fill: {where: y < 0.08, solid_fraction: 0.75}}}
time: {end: 1}
monitors: {a: {grains: a}, all: {force: default}}
)";

TEST(DryGrains, ReboundByTheirRestitutionFromAWallAndFromEachOther) {
  for (const double restitution : {0.1, 0.5, 0.9, 1.0}) {
    for (const double speed : {0.37, 1.0, 2.1}) {
      const std::vector<std::string> common = {"gravity=null",
                                               absl::StrCat("grains.a.restitution=", restitution),
                                               "grains.a.positions=[[0.1, 0.5, 0.5]]"};
      std::vector<std::string> wall = common, pair = common;
      wall.push_back(absl::StrCat("grains.a.velocity=[", -speed, ", 0, 0]"));
      EXPECT_NEAR(run_flow(kTable, wall).final("a.velocity_x") / speed, restitution, 0.02) << speed;

      pair.insert(
          pair.end(),
          {absl::StrCat("grains.a.velocity=[", speed, ", 0, 0]"), "monitors.b={grains: b}", "time.end=0.15",
           "grains.a.positions[0][0]=1",
           "grains.b={diameter: 0.02, density: 6000, restitution: 1, positions: [[1.05, 0.5, 0.5]]}"});
      const Flow flow = run_flow(kTable, pair);
      EXPECT_NEAR((flow.final("b.velocity_x") - flow.final("a.velocity_x")) / speed, restitution, 0.02)
          << speed;
      EXPECT_NEAR(flow.final("a.velocity_x") + 3 * flow.final("b.velocity_x"), speed, 1e-5);
    }
  }
}

// It slides until t = 2 v / (7 mu g), and then rolls at 5/7 of its speed; a disc at v / (3 mu g), and 2/3.
TEST(DryGrains, ASlidingGrainStartsToRoll) {
  const Flow sphere = run_flow(kTable, {"grains.a.velocity=[2, 0, 0]", "grains.a.friction=0.2"});
  const auto slip = [&](double time) {
    return sphere.take("a.velocity_x", Statistic::kAt, {}, time) -
           0.01 * sphere.take("a.spin_y", Statistic::kAt, {}, time);
  };
  EXPECT_NEAR(slip(0.1), 2 - 7 * 0.1, 0.01);
  EXPECT_NEAR(slip(0.28), 2 - 7 * 0.28, 0.01);
  EXPECT_NEAR(slip(0.3), 0, 0.002);
  EXPECT_NEAR(sphere.final("a.velocity_x"), 2 * 5.0 / 7, 0.002);
  const Flow disc = run_flow(
      kTray, {"grains.a={diameter: 0.01, density: 1, positions: [[0.02, 0.005]], velocity: [0.3, 0]}"});
  EXPECT_NEAR(disc.final("a.velocity_x"), 0.2, 0.001);
  EXPECT_NEAR(disc.final("a.spin"), -40, 0.2);
  const Flow micro = run_flow(kTable, {"grains.a.velocity=[2, 0, 0]", "grains.a.scale=micro"});
  EXPECT_NEAR(micro.final("a.velocity_x"), 2, 1e-9);
  EXPECT_EQ(micro.final("a.spin_y"), 0);
}

// It rolls while tan(slope) < 3.5 mu.
TEST(DryGrains, ASphereRollsDownASlopeOnlyWithEnoughFriction) {
  const auto speed = [](const char* friction) {
    return run_flow(kTable, {"gravity=[7, 0, -10]", absl::StrCat("boundaries.z_min.friction=", friction)})
        .final("a.velocity_x");
  };
  EXPECT_NEAR(speed("0.21"), 0.5 * 7 * 5 / 7, 0.005);
  EXPECT_NEAR(speed("0.15"), 0.5 * (7 - 1.5), 0.005);
}

TEST(DryGrains, AGivenStiffnessSetsTheOverlap) {
  const Flow flow = run_flow(kTable, {"grains.a.stiffness=1000"});
  EXPECT_NEAR(0.01 - flow.final("a.centroid_z"), 10 * flow.final("a.mass") / 1000, 1e-7);
  EXPECT_THAT(run_flow(kTray, {"grains.a.stiffness=1e4"}).log, Contains(HasSubstr("raise their stiffness")));
}

// The lower grain hangs from one that lies in a slot.
TEST(DryGrains, ABondHoldsUpToItsStrength) {
  const auto bonds = [](double share) {
    // A disc of 2000 kg/m^3 and 0.02 m, in a pull that grows to 10 m/s^2.
    const double stress = 2000 * std::numbers::pi * 0.01 * 0.01 * 10 / 0.02;
    return run_flow(kTray,
                    {"gravity=[0, -10*t]", "domain.element_size=0.1",
                     "domain.obstacles={l: {box: {min: [0, 0.19], max: [0.134, 0.2]}}, r: {box: {min: "
                     "[0.166, 0.19], max: [0.3, 0.2]}}}",
                     absl::StrCat(
                         "grains={a: {diameter: 0.02, density: 2000, cohesion: ", share * stress,
                         ", positions: [[0.15, 0.181]]}, b: {diameter: 0.04, density: 2000, cohesion: 1e4, "
                         "positions: [[0.15, 0.212]]}}")})
        .final("a.bonds");
  };
  EXPECT_EQ(bonds(1.05), 1);
  EXPECT_EQ(bonds(0.95), 0);
}

TEST(DryGrains, ARoundWallNeitherAddsNorTakesEnergy) {
  const Flow flow = run_flow(
      kTray,
      {"domain.obstacles.dome={ball: {center: [0.15, 0], radius: 0.1}}", "boundaries.default.type=slip",
       "grains.a={diameter: 0.02, density: 1000, positions: [[0.152, 0.10999]]}", "time.end=0.42"});
  const double fall = 0.10999 - flow.final("a.centroid_y");
  EXPECT_GT(fall, 0.02);
  EXPECT_NEAR(square(flow.final("a.max_speed")) / (20 * fall), 1, 0.05);
}

TEST(DryGrains, ABeltDragsThemAndAPistonLiftsThem) {
  const Flow belt = run_flow(kTable, {"boundaries.z_min.velocity=[0.7, 0, 0]"});
  EXPECT_NEAR(belt.final("a.velocity_x"), 0.2, 0.002);
  const Flow lift =
      run_flow(kTray, {"boundaries={y_min: {displacement: [0, 0.1*t^2]}, default: {type: slip}}",
                       "monitors.all.force=y_min"});
  EXPECT_NEAR(lift.final("a.velocity_y"), 0.2, 0.005);
  EXPECT_NEAR(lift.take("all.force_y", Statistic::kMean, 0.6) / lift.final("a.mass"), -10.2, 0.02);
}

TEST(DryGrains, APileCarriesABodyOfAnyWeight) {
  for (const double density : {100, 7000}) {
    const Flow flow = run_flow(
        kTray, {absl::StrCat("bodies.box={box: {min: [0.1, 0.1], max: [0.2, 0.14]}, density: ", density, "}"),
                "monitors.box={body: box}"});
    const double weight = 10 * (flow.final("a.mass") + 0.004 * density);
    EXPECT_NEAR(flow.take("all.force_y", Statistic::kMean, 0.8), -weight, 0.003 * weight);
    EXPECT_LT(flow.take("box.velocity_y", Statistic::kAmplitude, 0.8), 0.002) << density;
    EXPECT_GT(flow.final("box.position_y"), 0.075);
  }
}

TEST(DryGrains, AGrainHandsItsMomentumToABody) {
  const Flow flow =
      run_flow(kTable, {"gravity=null", "grains.a.positions=[[0.1, 0.5, 0.5]]", "grains.a.velocity=[1, 0, 0]",
                        "bodies.b={box: {min: [0.2, 0.45, 0.45], max: [0.3, 0.55, 0.55]}, density: 40}",
                        "monitors.b={body: b}"});
  const double mass = flow.final("a.mass");
  EXPECT_NEAR(mass * flow.final("a.velocity_x") + 0.04 * flow.final("b.velocity_x"), mass, 1e-5 * mass);
  EXPECT_NEAR(flow.final("b.velocity_x") - flow.final("a.velocity_x"), 0.5, 0.05);
}

TEST(DryGrains, AnInjectorKeepsItsRateAndTheLedgerBooksThoseThatLeave) {
  const std::vector<std::string> stream = {"boundaries.z_min.type=open", "time.end=1",
                                           "grains.a={diameter: 0.02, spread: 0.1, density: 2000, inject: "
                                           "{ball: {center: [1, 0.5, 0.8], radius: 0.1}, mass_rate: 10*t}}"};
  const problem::GrainMeasures ledger = run_flow(kTable, stream).result.grains.at(0);
  EXPECT_NEAR(ledger.injected, 5, 0.15);
  EXPECT_NEAR(ledger.departed, 5 * square(0.6), 0.15);
  EXPECT_NEAR(ledger.mass + ledger.departed, ledger.injected, 1e-12);
  EXPECT_THAT(run_flow(kTray, {"gravity=null",
                               "grains.a.inject={ball: {center: [0.1, 0.2], radius: 0.02}, rate: 100}"})
                  .log,
              Contains(HasSubstr("is choked")));
}

TEST(DryGrains, TheyMeetAcrossPeriodicSides) {
  const Flow flow = run_flow(
      kTable, {"gravity=null", "boundaries.default.type=periodic", "monitors={a: {grains: a}}",
               "grains.a.positions=[[0.1, 0.5, 0.5], [1.9, 0.5, 0.5]]", "grains.a.velocity=[x - 1, 0, 0]"});
  EXPECT_NEAR(flow.final("a.max_speed"), 0.45, 0.02);
  EXPECT_NEAR(flow.final("a.x_min"), 0.01 + 0.4 * 0.45, 0.01);
}

TEST(DryGrains, ThoseThatCannotBePlacedAreRefused) {
  EXPECT_THAT(run_flow(kTable, {"grains.a.positions[1]=[0.11, 0.5, 0.01]"}).complaints(),
              HasSubstr("overlaps another"));
  EXPECT_THAT(run_flow(kTable, {"grains.a.positions[0][2]=0.006"}).complaints(),
              HasSubstr("overlaps a wall"));
  EXPECT_THAT(
      run_flow(kTray, {"grains.a={diameter: 0.07, density: 1, fill: {solid_fraction: 0.83}}"}).complaints(),
      HasSubstr("cannot fit"));
}

TEST(Examples, DryPile) {
  EXPECT_EQ(run_flow(example_text("dry-pile")).complaints(), "");
}

}  // namespace
}  // namespace pfem::test
