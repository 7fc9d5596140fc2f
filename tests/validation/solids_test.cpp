// Elastic solids in fluids, against exact answers.
#include <gmock/gmock.h>

#include <numbers>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "solver/fixed_mesh/fixed_mesh_flow.h"
#include "solver/mesh/box_mesher.h"
#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;
using std::numbers::pi;
using testing::HasSubstr;

constexpr const char* kBlock = R"(
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.025}
materials:
  fluid: {density: 1, viscosity: 1.8e-5}
  block: {density: 1000, young_modulus: 1e8, poisson_ratio: 0}
regions: [{material: fluid}, {material: block, box: {min: [0.31, 0], max: [0.61, 0.41]}}]
boundaries: {y_max: {type: open}}
time: {end: 2}
monitors: {fluid: {material: fluid}, block: {material: block}, floor: {force: y_min}}
)";
constexpr const char* kWater = "materials.fluid={density: 1000, viscosity: 0.001}";

// The beam's faces lie `offset` cells from the nodes.
double sag_of_cantilever(int cells_across, double offset, double poisson_ratio = 0) {
  const double size = 1.0 / cells_across;
  const Flow flow =
      run_flow(example_text("cantilever"),
               {absl::StrFormat("domain={box: {min: [0, %.17g], max: [%.17g, %.17g]}, element_size: %.17g}",
                                -1.5 - offset * size, 11.0, 1.5 - offset * size, size),
                absl::StrCat("materials.beam.poisson_ratio=", poisson_ratio), "time.end=0.3", "expect=null"});
  EXPECT_EQ(flow.complaints(), "");
  return -flow.final("tip.displacement_y");
}

TEST(Solids, TheCantileverConvergesAtSecondOrder) {
  const auto error = [](int cells) { return 0.0015105 - sag_of_cantilever(cells, 0.5); };
  EXPECT_GT(std::log2(error(6) / error(12)), 1.8);
}

TEST(Solids, TinyCutsChangeNothing) {
  const double aligned = sag_of_cantilever(8, 0);
  for (const double offset : {1e-12, 1e-8, 1e-5, 1e-3, -1e-6})
    EXPECT_NEAR(sag_of_cantilever(8, offset) / aligned, 1, 0.01) << offset;
}

// In plane strain the sag goes as 1 - nu^2, and the clamp takes another 2% from an incompressible beam.
TEST(Solids, DoNotLockWhenIncompressible) {
  const double compressible = sag_of_cantilever(10, 0.5);
  for (const double ratio : {0.4999, 0.5})
    EXPECT_NEAR(sag_of_cantilever(10, 0.5, ratio) / compressible, 0.735, 0.015);
}

TEST(Solids, ABlockRestsInAirWithoutStirringIt) {
  const std::vector<std::string> settings = {"time.step=0.02", "monitors.inside={probe: [0.46, 0.21]}",
                                             "monitors.top={point: [0.46, 0.41]}"};
  for (const Flow& flow : {run_flow(kBlock, settings), run_rough_flow(kBlock, settings)}) {
    ASSERT_EQ(flow.complaints(), "");
    EXPECT_LT(flow.take("fluid.max_speed", Statistic::kMax, 1), 1e-4);
    // The mean of rho g depth, and nothing across; and rho g H^2 / 2E.
    EXPECT_NEAR(flow.final("inside.pressure"), 2000.0 / 3, 15);
    EXPECT_NEAR(flow.final("top.displacement_y") / -8.405e-6, 1, 0.01);
    EXPECT_NEAR(flow.final("floor.force_y"), -(0.123 * 10'000 + 0.877 * 10), 0.5);
  }
}

// The pressure on it is 300 times its shear modulus.
TEST(Solids, SoftGelHoversUndentedDeepUnderWater) {
  const Flow flow = run_flow(
      kBlock, {kWater, "boundaries.y_max.pressure=1e5",
               "materials.block={density: 1000, young_modulus: 1000, poisson_ratio: 0.5}",
               "regions[1]={material: block, polygon: [[0.3, 0.3], [0.6, 0.35], [0.55, 0.6], [0.28, 0.5]]}"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_LT(flow.take("block.max_speed", Statistic::kMax), 1e-5);
  EXPECT_LT(flow.history.times.size(), 100);
}

// Spinning stresses it, and the stress must turn with it, three times round.
TEST(Solids, ASpinningPrestressedBlockKeepsItsStress) {
  const problem::Problem problem = problem_of(
      kBlock, {"gravity=null", "materials.fluid.density=0.01", "monitors={corner: {point: [0.75, 0.6]}}",
               "regions[1]={material: block, box: {min: [0.25, 0.4], max: [0.75, 0.6]}, velocity: [5 - 10*y, "
               "10*x - 5]}"});
  StageClock clock;
  auto mesh =
      mesh::Mesh<2>::build(mesh::mesh_box<2>(problem.box.lower, problem.box.upper, problem.box.divisions));
  const Index centre =
      static_cast<Index>(std::ranges::find(mesh->points, Vec<2>{{0.5, 0.5}}) - mesh->points.begin());
  const auto flow = fixed_mesh::start_flow(*std::move(mesh), problem, clock).value();
  std::vector<double> stresses;
  constexpr int kSteps = 240;
  for (int step = 1; step <= kSteps; ++step) {
    ASSERT_TRUE(flow->step_to(0.6 * pi * step / kSteps).ok());
    if (step < 20) continue;
    const std::vector<problem::Field> fields = flow->fields();
    stresses.push_back(std::ranges::find(fields, "stress", &problem::Field::name)->values.at(centre));
  }
  // A bar has rho omega^2 L^2 / 8 along it, and this one has a little across it too.
  EXPECT_NEAR(stresses.front() / 3125, 0.95, 0.05);
  EXPECT_THAT(stresses, testing::Each(testing::DoubleNear(stresses.front(), 0.02 * stresses.front())));
  const Point corner = Point{{0.25, 0.1}} + flow->displacement(0);
  EXPECT_NEAR(norm(corner), std::hypot(0.25, 0.1), 3e-5);
  EXPECT_NEAR(std::atan2(corner[1], corner[0]), std::atan2(0.1, 0.25), 0.01 * 6 * pi);
}

// Turek and Hron's CSM3: a strip that swings down by a third of its length, here for twenty cycles.
TEST(Solids, ASwingingStripKeepsItsSwingShapeAndVolume) {
  constexpr const char* kStrip = R"(
gravity: [0, -2]
domain:
  box: {min: [0, -0.2], max: [0.4, 0.06]}
  element_size: 0.05
  refine: [{box: {min: [0, -0.01], max: [0.351, 0.01]}, element_size: 0.004}]
materials: {air: {density: 0.001, viscosity: 0}, strip: {density: 1000, young_modulus: 1.4e6, poisson_ratio: 0.4}}
regions: [{material: air}, {material: strip, box: {min: [0, -0.01], max: [0.351, 0.01]}}]
time: {end: 18.2, step: 0.018}
monitors: {tip: {point: [0.351, 0]}, strip: {material: strip}}
)";
  const Flow flow = run_flow(kStrip);
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.take("tip.displacement_y", Statistic::kFrequency) / 1.0995, 1, 0.015);
  EXPECT_NEAR(flow.take("tip.displacement_y", Statistic::kAmplitude, 0, 2) / 0.0652, 1, 0.04);
  EXPECT_GT(flow.take("tip.displacement_y", Statistic::kAmplitude, 17) /
                flow.take("tip.displacement_y", Statistic::kAmplitude, 0, 2),
            0.97);
  EXPECT_NEAR(flow.take("tip.displacement_x", Statistic::kMax, 17), 0, 1e-4);
  EXPECT_LT(flow.take("strip.volume", Statistic::kDrift), 1e-3);
}

// A lid drives it round and stretches it to twice its length, and then stops.
TEST(Solids, ASoftDiscRegainsItsShape) {
  const Flow flow = run_flow(kBlock, {"gravity=null", "materials.fluid.viscosity=0.01",
                                      "materials.block={density: 1, young_modulus: 0.3, poisson_ratio: 0.5}",
                                      "regions[1]={material: block, ball: {center: [0.6, 0.5], radius: 0.2}}",
                                      "boundaries.y_max={velocity: [t < 7, 0]}", "time.end=20"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_GT(
      flow.take("block.x_max", Statistic::kAt, {}, 5.2) - flow.take("block.x_min", Statistic::kAt, {}, 5.2),
      0.6);
  EXPECT_NEAR(flow.final("block.x_max") - flow.final("block.x_min"), 0.4, 0.002);
  EXPECT_NEAR(flow.final("block.y_max") - flow.final("block.y_min"), 0.4, 0.002);
  EXPECT_LT(flow.take("block.volume", Statistic::kDrift), 1e-3);
}

// A disc's added mass is the fluid's that it displaces, and the tank's walls add 4%.
TEST(Solids, ADiscOfAnyDensityStartsWithItsAddedMass) {
  for (const double density : {10.0, 500.0, 1200.0, 8000.0}) {
    const Flow flow =
        run_flow(kBlock, {kWater, "boundaries=null", absl::StrCat("materials.block.density=", density),
                          "domain.element_size=0.0125",
                          "regions[1]={material: block, ball: {center: [0.503, 0.501], radius: 0.075}}",
                          "time={end: 0.04, step: 0.004}"});
    EXPECT_NEAR(flow.final("block.velocity_y") / (0.4 * (1000 - density) / (density + 1036)), 1, 0.02)
        << density;
  }
}

TEST(Solids, ARaftFindsItsDraughtAndTheWaterKeepsItsVolume) {
  const std::vector<std::string> pond = {
      "materials.water={density: 1000, viscosity: 20}",
      "materials.block.density=400",
      "time.end=6",
      "monitors.water={material: water}",
      "regions[1]={material: water, where: y < 0.41}",
      "regions[2]={material: block, box: {min: [0.3, 0.45], max: [0.7, 0.6]}}"};
  const Flow flow = run_flow(kBlock, pond);
  ASSERT_EQ(flow.complaints(), "");
  // A draught of 0.06 m raises the level by 0.024 m.
  EXPECT_NEAR(flow.take("block.y_min", Statistic::kMean, 4), 0.41 + 0.024 - 0.06, 0.004);
  EXPECT_LT(flow.take("water.volume", Statistic::kDrift), 1e-3);
}

// The water is painted only up to its face, which leans.
TEST(Solids, ADamHoldsWaterAtRest) {
  const Flow flow = run_flow(
      kBlock, {"materials.water={density: 1000, viscosity: 0.001}", "materials.block.young_modulus=1e10",
               "time.step=0.01", "monitors.water={material: water}",
               "regions[1]={material: water, where: y < 0.41 && x < 0.4 + 0.2*y}",
               "regions[2]={material: block, polygon: [[0.4, 0], [0.8, 0], [0.7, 0.6], [0.52, 0.6]]}"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 2e-3);
  EXPECT_NEAR(flow.final("floor.force_x") / (10'000 * square(0.41) / 2), 1, 0.01);
}

// Fluid is pumped in under a clamped plate. The mean of its bulge is 8/15 of the middle's, by beam theory.
TEST(Solids, APlateSealsAChamberAndBulgesByWhatIsPumpedIn) {
  const Flow flow = run_flow(
      kBlock, {"gravity=null", "regions[1].box={min: [0, 0.41], max: [1, 0.49]}", "time={end: 10, step: 0.1}",
               "boundaries.y_min={type: inflow, velocity: [0, 't < 4 ? 0.001*sin(pi*t/4)^2 : 0']}",
               "monitors.middle={point: [0.5, 0.45]}"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.final("middle.displacement_y") / (0.002 * 15 / 8), 1, 0.03);
  EXPECT_NEAR(flow.final("middle.displacement_y") / flow.take("middle.displacement_y", Statistic::kAt, {}, 5),
              1, 0.002);
}

// The lining runs from the inlet to the outlet, and leaves a gap of 0.59 m.
TEST(Solids, ALiningPlugsItsPartOfTheInlet) {
  const Flow flow = run_flow(
      kBlock, {"gravity=null", "materials.fluid.viscosity=1", "regions[1].box={min: [0, 0], max: [1, 0.41]}",
               "time.step=0.04", "boundaries={x_min: {type: inflow, velocity: [1, 0]}, x_max: {type: open}}",
               "monitors={out: {flux: x_max}, middle: {probe: [0.8, 0.705]}}"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.final("out.volume"), 0.59, 0.002);
  EXPECT_NEAR(flow.final("middle.velocity_x"), 1.5, 0.02);
}

TEST(Contact, ABlockFallsPastTheCornersOfAnotherUntouched) {
  const Flow flow =
      run_flow(kBlock, {"regions[2]={material: block, box: {min: [0.613, 0.5], max: [0.8, 0.7]}}",
                        "time.end=0.25", "monitors.corner={point: [0.613, 0.5]}"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.final("corner.displacement_y"), -5 * square(0.25), 0.003);
  EXPECT_NEAR(flow.final("corner.displacement_x"), 0, 0.001);
}

TEST(Contact, ADiscFallsFreelyBouncesAndComesToRestOnTheFloor) {
  const Flow flow = run_flow(kBlock, {"regions[1]={material: block, ball: {center: [0.5, 0.3], radius: 0.1}}",
                                      "time={end: 4, step: 0.004}"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.take("block.velocity_y", Statistic::kAt, {}, 0.16), -1.6, 0.005);
  EXPECT_GT(flow.take("block.y_min", Statistic::kMin), 0);
  EXPECT_LT(flow.take("block.y_min", Statistic::kMax, 0.25), 0.2);
  EXPECT_LT(flow.final("block.y_min"), 0.002);
  EXPECT_NEAR(
      flow.take("floor.force_y", Statistic::kMean, 3.5) / (-10 * (1 + 999 * flow.final("block.volume"))), 1,
      0.01);
}

TEST(Contact, ABlockSticksOrSlidesByCoulombsLaw) {
  const auto acceleration = [](const std::string& pull, const std::string& floor) {
    const Flow flow = run_flow(kBlock, {"regions[1].box={min: [0.1, 0.0012], max: [0.4, 0.11]}",
                                        "gravity[0]=" + pull, "boundaries={y_min: " + floor + "}",
                                        "time={end: 0.3, max_step: 0.005}", "domain.box.max[1]=0.2"});
    EXPECT_EQ(flow.complaints(), "");
    return (flow.final("block.velocity_x") - flow.take("block.velocity_x", Statistic::kAt, {}, 0.1)) / 0.2;
  };
  EXPECT_NEAR(acceleration("4", "{type: wall}"), 0, 0.01);
  EXPECT_NEAR(acceleration("7", "{type: wall}"), 2, 0.05);
  EXPECT_NEAR(acceleration("4", "{friction: 0.1}"), 3, 0.05);
  EXPECT_NEAR(acceleration("4", "{type: slip}"), 4, 0.05);
}

TEST(Contact, OneDiscHandsItsSpeedToAnotherAcrossAPeriodicSide) {
  const Flow flow = run_flow(
      kBlock, {"gravity=null", "materials.block.young_modulus=1e6",
               "materials.other={density: 1000, young_modulus: 1e6, poisson_ratio: 0}",
               "boundaries={x_min: {type: periodic}, x_max: {type: periodic}}",
               "monitors.other={material: other}", "time.end=0.3",
               "regions[1]={material: block, ball: {center: [0.8, 0.5], radius: 0.1}, velocity: [1, 0]}",
               "regions[2]={material: other, ball: {center: [0.2, 0.5], radius: 0.1}}"});
  ASSERT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.final("block.velocity_x") + flow.final("other.velocity_x"), 1, 0.01);
  EXPECT_NEAR(flow.final("other.velocity_x"), 0.98, 0.03);
}

TEST(Solids, ThinOnesGetAWarningThatNamesTheSize) {
  const auto log = [](const std::string& right) {
    return run_flow(kBlock, {"regions[1].box.max[0]=" + right, "time={end: 0.01, step: 0.01}"}).log;
  };
  EXPECT_THAT(log("0.34"),
              testing::Contains(testing::ContainsRegex("block is only 0.03 m thick .* at most 0.015")));
  EXPECT_THAT(log("0.314"), testing::Contains(HasSubstr("at most 0.002 ")));
  EXPECT_THAT(log("0.37"), testing::Not(testing::Contains(HasSubstr("warning"))));
  EXPECT_THAT(log("0.3100001"), testing::Contains(HasSubstr("holds no block")));
}

}  // namespace
}  // namespace pfem::test
