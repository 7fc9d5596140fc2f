// Flows whose velocity and pressure are solved for at once, with and without inertia.
#include <gmock/gmock.h>

#include <numbers>

#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;
using std::numbers::pi;

// A bump on a layer of depth H that sticks to the floor decays at the rate
// rho g / (2 mu k) (sinh kH cosh kH - kH) / (cosh^2 kH + (kH)^2).
TEST(Creep, ABumpOnGlassFlattensAtItsExactRateInFewSteps) {
  constexpr const char* kCase = R"(
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [1, 0.8]}, element_size: 0.0125}
materials: {glass: {density: 1000, viscosity: 1e6}, air: {density: 1, viscosity: 1.8e-5}}
regions: [{material: air}, {material: glass, where: y < 0.51 + 0.002*cos(pi*x)}]
boundaries: {x_min: {type: slip}, x_max: {type: slip}, y_max: {type: open}}
time: {end: 2000}
monitors: {left: {gauge: {at: [0], material: glass}}, right: {gauge: {at: [1], material: glass}}}
)";
  const double depth = 0.51 * pi;
  const double rate = 9990 / (2e6 * pi) * (std::sinh(depth) * std::cosh(depth) - depth) /
                      (square(std::cosh(depth)) + square(depth));
  for (const std::string inertia : {"true", "false"}) {
    const Flow flow = run_flow(kCase, {"numerics.inertia=" + inertia});
    ASSERT_EQ(flow.complaints(), "");
    EXPECT_NEAR(std::log(0.004 / (flow.final("left.height") - flow.final("right.height"))) / (2000 * rate), 1,
                0.04);
    EXPECT_LT(flow.history.times.size(), 100);
  }
}

// Faxen's drag on a cylinder between two walls, at a quarter of their gap.
TEST(Creep, ADiscSinksAtFaxensSpeed) {
  constexpr const char* kCase = R"(
gravity: [0, -1]
domain: {box: {min: [-1, -3], max: [1, 3]}, element_size: 0.04}
materials: {oil: {density: 1, viscosity: 1}, disc: {density: 2, young_modulus: 1e6, poisson_ratio: 0.3}}
regions: [{material: oil}, {material: disc, ball: {center: [0, 0], radius: 0.25}}]
time: {end: 20}
monitors: {disc: {material: disc}}
)";
  const double k = 0.25;
  const double speed =
      k * k / 4 *
      (-std::log(k) - 0.9157 + 1.7244 * k * k - 1.7302 * std::pow(k, 4) + 2.4056 * std::pow(k, 6));
  for (const std::string inertia : {"true", "false"}) {
    const Flow flow = run_flow(kCase, {"numerics.inertia=" + inertia});
    EXPECT_NEAR(flow.take("disc.velocity_y", Statistic::kMin, 5) / -speed, 1, 0.01);
    EXPECT_NEAR(flow.take("disc.velocity_y", Statistic::kMax, 5) / -speed, 1, 0.01);
  }
}

// Its surface is 0.42 m above the floor, and G = 5 Pa.
TEST(Creep, AShearFlowStrainsAnElasticLayerThatHasNoEnds) {
  constexpr const char* kCase = R"(
domain: {box: {min: [0, 0], max: [0.5, 1]}, element_size: 0.05}
materials: {oil: {density: 1, viscosity: 1}, gel: {density: 1, young_modulus: 15, poisson_ratio: 0.5}}
regions: [{material: oil}, {material: gel, box: {min: [0, 0], max: [0.5, 0.42]}}]
boundaries: {x_min: {type: periodic}, x_max: {type: periodic}, y_max: {velocity: [1, 0]}}
time: {end: 5}
monitors: {top: {point: [0.25, 0.42]}, floor: {force: y_min}, lid: {force: y_max}}
)";
  const double stress = 1 / 0.58;
  const Flow flow = run_flow(kCase);
  EXPECT_NEAR(flow.final("top.displacement_x") / (0.42 * stress / 5), 1, 0.01);
  EXPECT_NEAR(flow.final("floor.force_x") / (stress / 2), 1, 0.01);
  EXPECT_NEAR(flow.final("lid.force_x") / (stress / 2), -1, 0.01);
}

TEST(Creep, MudWithoutInertiaFindsItsPlug) {
  const Flow flow = run_flow(example_text("mud-channel"), {"numerics.inertia=false"});
  EXPECT_EQ(flow.complaints(), "");
}

// With a solid anywhere, all fluids go through the coupled system.
TEST(Coupled, TheFluidExamplesGiveTheSameAnswers) {
  const auto with_pebble = [](const char* example, const std::string& shape,
                              std::vector<std::string> overrides) {
    overrides.emplace_back("materials.stone={density: 2500, young_modulus: 1e10, poisson_ratio: 0.25}");
    overrides.push_back("regions[2]={material: stone, " + shape + "}");
    return run_flow(example_text(example), overrides).complaints();
  };
  EXPECT_EQ(with_pebble("dam-break", "box: {min: [0.55, 0.4], max: [0.6, 0.5]}", {}), "");
  EXPECT_EQ(with_pebble("rising-bubble", "box: {min: [0, 1.9], max: [0.1, 2]}", {"domain.element_size=0.02"}),
            "");
}

}  // namespace
}  // namespace pfem::test
