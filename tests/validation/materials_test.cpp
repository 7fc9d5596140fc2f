// Surface tension and viscosities that depend on the shear, against exact answers.
#include <gmock/gmock.h>

#include <numbers>

#include "absl/strings/str_cat.h"
#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using std::numbers::pi;
using Statistic = problem::Expectation::Statistic;

// Water in air.
constexpr const char* kDroplet = R"yaml(
domain: {box: {min: [-0.004, -0.004], max: [0.004, 0.004]}, element_size: 0.0002}
materials: {water: {density: 1000, viscosity: 0.001}, air: {density: 1, viscosity: 1.8e-5}}
surface_tension: [{between: [air, water], coefficient: 0.072}]
regions: [{material: air}, {material: water, ball: {center: [0.00003, 0.00007], radius: 0.002}}]
time: {end: 0.2}
monitors: {drop: {material: water}, inside: {probe: [0, 0]}}
)yaml";

TEST(SurfaceTension, ADropletRestsAtLaplacesPressure) {
  for (const Flow& flow : {run_flow(kDroplet), run_rough_flow(kDroplet)}) {
    EXPECT_NEAR(flow.take("inside.pressure", Statistic::kMean, 0.1), 36, 0.18);
    // Against the speed of capillary waves, sqrt(sigma / (rho R)) = 0.19 m/s.
    EXPECT_LT(flow.take("drop.max_speed", Statistic::kMax), 0.01);
    EXPECT_LT(flow.take("drop.centroid_x", Statistic::kAmplitude), 1e-4);
  }
}

TEST(SurfaceTension, ADropletIn3dRestsAtLaplacesPressure) {
  const Flow flow =
      run_flow(kDroplet, {"domain={box: {min: [0, 0, 0], max: [0.003, 0.003, 0.003]}, element_size: 0.0002}",
                          "time.end=0.05", "boundaries.default.type=slip", "regions[1].ball.center=[0, 0, 0]",
                          "monitors.inside.probe[2]=0"});
  EXPECT_NEAR(flow.take("inside.pressure", Statistic::kMean, 0.02), 72, 0.36);
  EXPECT_LT(flow.take("drop.max_speed", Statistic::kMax, 0.02), 0.005);
}

TEST(SurfaceTension, ADropletRingsAtRayleighsFrequency) {
  const Flow flow = run_flow(
      kDroplet, {"domain={box: {min: [0, 0], max: [0.004, 0.004]}, element_size: 0.000125}",
                 "boundaries.default.type=slip",
                 "regions[1]={material: water, where: 'hypot(x, y) < 0.002*(1 + 0.05*cos(2*atan2(y, x)))'}"});
  // omega^2 = 6 sigma / (rho R^3)
  EXPECT_NEAR(flow.take("drop.x_max", Statistic::kFrequency) * 2 * pi / std::sqrt(6 * 0.072 / (1001 * 8e-9)),
              1, 0.02);
  // Viscosity damps the amplitude at 4 nu / R^2.
  EXPECT_NEAR(flow.take("drop.x_max", Statistic::kAmplitude, 0.16) / (1e-4 * std::exp(-0.17)), 1, 0.1);
}

TEST(SurfaceTension, ASquareOnAWallBecomesHalfADisc) {
  const Flow flow = run_flow(
      kDroplet,
      {"materials.water.viscosity=0.1", "materials.air.viscosity=0.001", "boundaries.default.type=slip",
       "time.end=0.3", "regions[1]={material: water, box: {min: [-0.0015, -0.004], max: [0.0015, -0.001]}}"});
  const double radius = std::sqrt(2 * 9e-6 / pi);
  EXPECT_NEAR((flow.final("drop.y_max") + 0.004) / radius, 1, 0.02);
  EXPECT_NEAR((flow.final("drop.x_max") - flow.final("drop.x_min")) / (2 * radius), 1, 0.02);
}

// With equal tensions the three interfaces meet at 120 degrees, so a lens is sqrt(3) times as wide as thick.
TEST(SurfaceTension, ALensBetweenTwoFluidsTakesNeumannsAngles) {
  const Flow flow = run_flow(R"yaml(
domain: {box: {min: [-0.004, -0.004], max: [0.004, 0.004]}, element_size: 0.0002}
materials: {lens: &oil {density: 1000, viscosity: 0.1}, above: *oil, below: *oil}
surface_tension:
  - {between: [lens, above], coefficient: 0.05}
  - {between: [lens, below], coefficient: 0.05}
  - {between: [above, below], coefficient: 0.05}
regions:
  - material: above
  - {material: below, where: y < 0.00007}
  - {material: lens, ball: {center: [0, 0.00007], radius: 0.002}}
boundaries: {default: {type: slip}}
time: {end: 0.4}
monitors: {drop: {material: lens}}
)yaml");
  // Its area is 2 R^2 (pi / 3 - sqrt(3) / 4), where R is its thickness and the radius of its faces.
  const double thickness = std::sqrt(pi * 4e-6 / (2 * pi / 3 - std::numbers::sqrt3 / 2));
  EXPECT_NEAR((flow.final("drop.y_max") - flow.final("drop.y_min")) / thickness, 1, 0.05);
}

// The speed in the middle of the mud channel, where the stress is 100 Pa/m times the distance from there.
double plug_speed(double yield_stress, double consistency, double index) {
  return std::pow(100 / consistency, 1 / index) * std::pow(0.05 - yield_stress / 100, 1 + 1 / index) /
         (1 + 1 / index);
}

TEST(Rheology, ChannelsOfEveryLawFlowAtTheirExactSpeed) {
  for (const auto& [yield_stress, index] :
       {std::pair(2.0, 1.0), {3.0, 0.6}, {0.0, 0.5}, {0.0, 1.6}, {1.0, 1.3}}) {
    const Flow flow =
        run_flow(example_text("mud-channel"),
                 {absl::StrCat("materials.mud={density: 1000, viscosity: 2, yield_stress: ", yield_stress,
                               ", flow_index: ", index, "}"),
                  "monitors.walls={force: default}"});
    EXPECT_NEAR(flow.final("middle.velocity_x") / plug_speed(yield_stress, 2, index), 1, 0.02)
        << yield_stress << " " << index;
    EXPECT_NEAR(flow.final("walls.force_x"), 0.5, 0.005);
  }
}

TEST(Rheology, MudStopsInAFiniteTimeBelowItsYieldStress) {
  const Flow flow = run_flow(example_text("mud-channel"), {"gravity[0]=t < 5 ? 0.1 : 0.03"});
  EXPECT_NEAR(flow.take("middle.velocity_x", Statistic::kAt, {}, 4.9), 0.045, 0.001);
  EXPECT_LT(std::abs(flow.take("middle.velocity_x", Statistic::kMax, 8)), 1e-4);
}

TEST(Rheology, AHeapStandsIfItsYieldStressBearsItAndSlumpsIfNot) {
  const auto height = [](int yield_stress) {
    const Flow flow = run_flow(
        example_text("dam-break"),
        {"domain.element_size=0.0146", "time.end=1", "boundaries=null", "expect=null",
         absl::StrCat("materials.water={density: 1000, viscosity: 5, yield_stress: ", yield_stress, "}")});
    EXPECT_EQ(flow.complaints(), "");
    EXPECT_LT(std::abs(flow.final("water.velocity_y")), 0.005);
    return 2 * flow.final("water.centroid_y");
  };
  // A column of height H stands if the yield stress exceeds rho g H / 2, which is 1430 Pa.
  EXPECT_NEAR(height(2500), 0.292, 0.006);
  EXPECT_LT(height(300), 0.2);
}

TEST(Smagorinsky, AddsItsStressAndItsConductionToAShearFlow) {
  const Flow flow = run_flow(
      example_text("mud-channel"),
      {"gravity=null", "materials.mud={density: 1000, viscosity: 0.1}", "numerics.smagorinsky=0.8",
       "time.end=15", "domain.element_size=0.01", "scalars.heat={}", "boundaries.y_min.scalars.heat=0",
       "boundaries.y_max={velocity: [2, 0], scalars: {heat: 1}}", "regions[0].velocity=[20*y, 0]",
       "expect=null", "monitors={floor: {force: y_min}, cold: {flux: y_min}}"});
  const double eddy = square(0.8 * 0.01) * 20;
  EXPECT_NEAR(flow.final("floor.force_x") / (0.05 * 20 * (0.1 + 1000 * eddy)), 1, 0.01);
  EXPECT_NEAR(flow.take("cold.heat", Statistic::kMean, 10) / (0.05 * 10 * eddy / 0.7), 1, 0.02);
}

}  // namespace
}  // namespace pfem::test
