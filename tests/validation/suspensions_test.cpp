// Grains in fluids, on both meshes.
#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;

constexpr const char* kBasin = R"(
method: moving_mesh
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [0.3, 0.4]}, element_size: 0.02}
materials: {water: {density: 1000, viscosity: 0.1}}
regions: [{material: water, where: y < 0.205}]
grains: {a: {diameter: 0.008, density: 2500, inject: {box: {min: [0.1, 0.3], max: [0.2, 0.35]}, rate: 150*(t < 1)}}}
time: {end: 5}
monitors:
  a: {grains: a}
  water: {material: water}
  left: {gauge: {at: [0.075], material: water}}
  right: {gauge: {at: [0.225], material: water}}
  all: {force: default}
)";

std::vector<std::string> under_air(std::vector<std::string> changes = {}) {
  changes.insert(changes.end(), {"method=fixed_mesh", "materials.air={density: 1, viscosity: 1e-4}",
                                 "regions=[{material: air}, {material: water, where: y < 0.205}]"});
  return changes;
}

double level(const Flow& flow) {
  return (flow.take("left.height", Statistic::kMean, 3.5) +
          flow.take("right.height", Statistic::kMean, 3.5)) /
         2;
}

TEST(Examples, FallingDiscByBothAlgorithms) {
  EXPECT_EQ(run_flow(example_text("falling-disc")).complaints(), "");
  EXPECT_EQ(run_flow(example_text("falling-disc"), {"numerics.coupling=nodal"}).complaints(), "");
}

TEST(Examples, HinderedSettling) {
  EXPECT_EQ(run_flow(example_text("hindered-settling")).complaints(), "");
}

// Ten Cate's four oils, at Reynolds numbers from 1.5 to 32.
TEST(Examples, SettlingSphereInAnyOilOnAnyMesh) {
  EXPECT_EQ(run_flow(example_text("settling-sphere")).complaints(), "");
  for (const auto& [density, viscosity, speed] :
       {std::tuple(970, 0.373, 0.036), {965, 0.212, 0.057}, {962, 0.113, 0.087}, {960, 0.058, 0.1226}}) {
    for (const double size : {0.025, 0.0125}) {
      const Flow flow =
          run_flow(example_text("settling-sphere"),
                   {absl::StrCat("materials.oil={density: ", density, ", viscosity: ", viscosity, "}"),
                    absl::StrCat("domain.element_size=", size), absl::StrCat("time.end=", 0.1 / speed)});
      EXPECT_NEAR(flow.take("sphere.velocity_z", Statistic::kMin), -speed, 0.1 * speed) << size;
    }
  }
}

// The probe's fluid fraction would swing if the grain crossed cells.
TEST(Suspensions, ANodalGrainStaysOnANode) {
  const auto least_fraction = [](const std::string& coupling) {
    return run_flow(example_text("falling-disc"),
                    {"numerics.coupling=" + coupling,
                     "grains.disc={diameter: 0.008, density: 1000, positions: [[0.21, 0.315]]}",
                     "monitors.here={probe: [0.21, 0.315]}", "expect=null"})
        .final("here.fluid_fraction");
  };
  EXPECT_GT(1 - least_fraction("nodal"), 1.5 * (1 - least_fraction("immersed")));
}

TEST(Suspensions, GrainsAndFluidKeepTheirMomentum) {
  const Flow flow = run_flow(
      kBasin,
      {"method=fixed_mesh", "gravity=null", "regions=[{material: water}]", "boundaries.default.type=periodic",
       "time.end=3", "monitors={a: {grains: a}, water: {material: water}}",
       "grains.a={diameter: 0.008, density: 3000, velocity: [1, 0], fill: {solid_fraction: 0.1}}"});
  // The water's velocity is that of all the volume.
  const auto momentum = [&](double time) {
    return 120 * flow.take("water.velocity_x", Statistic::kAt, {}, time) +
           flow.final("a.mass") * 2 / 3 * flow.take("a.velocity_x", Statistic::kAt, {}, time);
  };
  EXPECT_NEAR(flow.final("a.velocity_x"), flow.final("water.velocity_x"), 0.002);
  EXPECT_NEAR(momentum(3) / momentum(0), 1, 0.02);
}

TEST(Suspensions, APackedBedHasErgunsPressureDrop) {
  for (const auto& [speed, viscosity] : {std::pair(0.002, 0.01), {0.02, 0.001}, {0.06, 0.001}}) {
    const Flow flow = run_flow(
        example_text("hindered-settling"),
        {"domain={box: {min: [0, 0, 0], max: [0.012, 0.012, 0.12]}, element_size: 0.003}", "time.end=0.15",
         "grains.beads={diameter: 0.002, density: 10000, friction: 0.1}",
         "grains.beads.fill={where: z < 0.08, solid_fraction: 0.58}",
         absl::StrCat("materials.water.viscosity=", viscosity), "expect=null",
         absl::StrCat("boundaries={default: {type: periodic}, z_max: {type: open}, z_min: {type: inflow, "
                      "velocity: [0, 0, ",
                      speed, "]}}"),
         "monitors.below={probe: [0.006, 0.006, 0]}", "monitors.above={probe: [0.006, 0.006, 0.1]}"});
    const double height = 2 * flow.final("beads.centroid_z"),
                 solid = flow.final("beads.mass") / (1e4 * square(0.012) * height);
    const double ergun =
        height * solid / std::pow(1 - solid, 3) *
        (150 * solid * viscosity * speed / square(0.002) + 1.75 * 1000 * square(speed) / 0.002);
    const double drop = flow.take("below.pressure", Statistic::kMean, 0.1) -
                        flow.take("above.pressure", Statistic::kMean, 0.1) - 981;
    EXPECT_NEAR(drop / ergun, 1, 0.2) << speed;
  }
}

TEST(Suspensions, TheLevelRisesByTheGrainsPouredIn) {
  for (const Flow& flow :
       {run_flow(kBasin), run_flow(kBasin, {"numerics.coupling=nodal"}), run_flow(kBasin, under_air())}) {
    const double rise = flow.final("a.mass") / 2500 / 0.3;
    EXPECT_NEAR(flow.final("a.count"), 150, 1);
    EXPECT_NEAR(level(flow) - 0.205, rise, 0.03 * rise);
    EXPECT_NEAR(flow.final("water.volume"), 0.3 * 0.205, 1e-5);
    EXPECT_NEAR(flow.result.ledger[0].initial, 0.3 * 0.205, 1e-6);
    EXPECT_NEAR(flow.take("all.force_y", Statistic::kMean, 3.5) / (-10 * (61.5 + flow.final("a.mass"))), 1,
                0.01);
  }
}

TEST(Suspensions, LightGrainsSurfaceAndFloatCalmly) {
  for (const double density : {100, 700}) {
    const std::vector<std::string> corks = {absl::StrCat(
        "grains.a={diameter: 0.012, fill: {where: y < 0.1, count: 18}, density: ", density, "}")};
    for (const Flow& flow : {run_flow(kBasin, corks), run_flow(kBasin, under_air(corks))}) {
      const double fall = flow.final("a.mass") * (1 / density - 1e-3) / 0.3;
      EXPECT_NEAR(0.205 - level(flow), fall, 0.0005) << density;
      EXPECT_NEAR(flow.final("a.centroid_y"), level(flow), 0.006) << density;
      EXPECT_LT(flow.take("a.max_speed", Statistic::kMean, 4), 0.04) << density;
    }
  }
}

TEST(Suspensions, APileThatStandsOutOfStillWaterLeavesItStill) {
  const Flow flow =
      run_flow(kBasin, {"regions[0].where=y < 0.07", "materials.water.viscosity=0.001", "time.end=8",
                        "grains.a={diameter: 0.008, spread: 0.1, density: 2500, fill: {where: y < 0.12, "
                        "solid_fraction: 0.78}}"});
  EXPECT_LT(flow.take("water.max_speed", Statistic::kMax, 7), 0.002);
  EXPECT_NEAR(flow.take("water.volume", Statistic::kAt, {}, 0), flow.final("water.volume"), 1e-5);
}

// Their drag acts a thousand times faster than a step.
TEST(Suspensions, DustSettlesAtStokessSpeed) {
  const Flow flow = run_flow(
      example_text("settling-sphere"),
      {"grains.sphere={diameter: 0.0002, density: 2000, scale: micro, fill: {where: z > 0.05, count: 5}}"});
  // Di Felice's coefficient tends to 23 / Re.
  EXPECT_NEAR(flow.final("sphere.velocity_z") / (-1040 * 9.81 * square(0.0002) / (18 * 0.058)), 24 / 23.04,
              0.03);
}

TEST(Examples, ScenesWithGrains) {
  for (const char* name : {"rising-and-sinking-grains", "grain-slide"})
    EXPECT_EQ(run_flow(example_text(name), {"domain.element_size=0.025"}).complaints(), "") << name;
}

}  // namespace
}  // namespace pfem::test
