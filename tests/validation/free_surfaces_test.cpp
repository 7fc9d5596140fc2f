// Flows on the moving mesh whose answers are known.
#include <gmock/gmock.h>

#include <numbers>

#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;
using std::numbers::pi;

constexpr const char* kPool = R"(
method: moving_mesh
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.04}
materials: {water: {density: 1000, viscosity: 0.001}}
regions: [{material: water, where: y < 0.51}]
boundaries: {default: {type: slip}}
time: {end: 1}
monitors: {water: {material: water}, p: {probe: [0.5, 0.1]}, floor: {force: y_min}}
)";

std::vector<std::string> in_3d(std::vector<std::string> more = {}) {
  more.insert(more.begin(), {"gravity=[0, -10, 0]", "monitors.p.probe=[0.5, 0.1, 0.2]",
                             "domain={box: {min: [0, 0, 0], max: [1, 1, 0.5]}, element_size: 0.1}"});
  return more;
}

TEST(FreeSurfaces, AStillTankStaysStill) {
  const std::string obstacles =
      "domain.obstacles={pipe: {ball: {center: [0.3, 0.3], radius: 0.1}}, bank: {polygon: [[0.7, 0], [1, 0], "
      "[1, 0.8]]}}";
  for (const Flow& flow :
       {run_flow(kPool), run_rough_flow(kPool), run_flow(kPool, {obstacles}), run_flow(kPool, in_3d()),
        run_flow(kPool, {"materials.water.viscosity=100", "boundaries=null"})}) {
    EXPECT_EQ(flow.complaints(), "");
    EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 1e-5);
    EXPECT_NEAR(flow.take("p.pressure", Statistic::kMin), 4100, 0.5);
    EXPECT_NEAR(flow.take("p.pressure", Statistic::kMax), 4100, 0.5);
  }
  EXPECT_NEAR(run_flow(kPool).final("floor.force_y"), -5100, 0.1);
}

TEST(FreeSurfaces, LayersStayStillAndAFullTankHasNoPressureAtItsTop) {
  const Flow flow = run_flow(
      kPool, {"materials.oil={density: 800, viscosity: 0.1}", "regions[1]={material: oil, where: y > 0.31}"});
  EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 1e-5);
  EXPECT_NEAR(flow.final("p.pressure"), 8000 * 0.69 + 10'000 * 0.21, 0.1);
}

TEST(FreeSurfaces, AFallingBlobHasNoPressure) {
  const std::vector<std::string> common = {
      "time.end=0.2", "regions[0]={material: water, where: '(x - 0.5)^2 + (y - 0.6)^2 < 0.09'}"};
  for (std::vector<std::string> changes : {common, in_3d(common)}) {
    changes.emplace_back("monitors.p.probe[1]=0.5");
    const Flow flow = run_flow(kPool, changes);
    EXPECT_NEAR(flow.final("p.velocity_y"), -2, 1e-6);
    EXPECT_NEAR(flow.final("water.centroid_y") - flow.take("water.centroid_y", Statistic::kAt, {}, 0), -0.2,
                1e-4);
    EXPECT_LT(flow.take("p.pressure", Statistic::kAmplitude), 0.01);
  }
}

// A slice of the 3D dam break. The tip reaches the obstacle at 0.405 s, and no gap may stay open along it.
TEST(FreeSurfaces, AWaveClimbsTheWallThatItStrikes) {
  for (const std::string size : {"0.04", "0.042", "0.044"}) {
    const Flow flow = run_flow(
        kPool, {"domain={box: {min: [0, 0], max: [3.22, 1]}, element_size: " + size + "}",
                "domain.obstacles.c={box: {min: [0.6635, 0], max: [0.8245, 0.161]}, element_size: 0.02}",
                "regions[0].where=x > 1.992 && y < 0.55", "gravity[1]=-9.81", "time.end=0.5",
                "monitors.p.probe=[0.8245, 0.021]"});
    EXPECT_GT(flow.take("p.pressure", Statistic::kMin, 0.432), 7000) << size;
  }
}

// Its surface is free of stress, so p = 2 mu D_yy, and it pulls on the walls with 4 mu D_xx.
TEST(FreeSurfaces, ABlockInUniformExtension) {
  for (const double rate : {0.2, -0.2}) {
    const Flow flow = run_flow(
        kPool, {"gravity=null", "time.step=0.02", "materials.water={density: 1, viscosity: 1000}",
                "monitors.end={force: x_max}",
                "boundaries.x_max={type: slip, displacement: ['" + std::to_string(rate) + "*t', 0]}"});
    // Stresses are those at the start of the last step.
    const double length = 1 + 0.98 * rate, stretching = rate / length, height = 0.51 / length;
    EXPECT_NEAR(flow.final("p.pressure"), -2000 * stretching, 20 * std::abs(stretching));
    EXPECT_NEAR(flow.final("end.force_x"), -4000 * stretching * height, 40 * std::abs(stretching * height));
    EXPECT_NEAR(flow.final("water.y_max"), 0.51 / (1 + rate), 0.001);
    EXPECT_NEAR(flow.final("water.x_max"), 1 + rate, 1e-9);
  }
}

TEST(FreeSurfaces, AnAcceleratingTankKeepsItsTiltedSurface) {
  const Flow flow = run_flow(kPool, {"boundaries.default.displacement=[1.5*t^2, t^2]", "time.end=0.25",
                                     "regions[0].where=y < 0.5 - 0.25*(x - 0.5)",
                                     "monitors.side={force: x_min}", "monitors.p.probe=[0.5, 0.2]"});
  const double x = 1.5 * 0.0625, y = 0.0625;
  EXPECT_NEAR(flow.final("water.max_speed"), std::hypot(0.75, 0.5), 1e-3);
  EXPECT_NEAR(flow.final("water.y_max"), 0.625 + y, 1e-4);
  EXPECT_NEAR(flow.final("p.pressure"), 12'000 * (0.3 + y + 0.25 * x), 10);
  EXPECT_NEAR(flow.final("side.force_x"), -6000 * square(0.625), 2);
  EXPECT_NEAR(flow.final("floor.force_y"), -6000, 2);
}

// Dirichlet's ellipse: its energy is constant, so the semi-axis a follows a'^2 (1 + (R / a)^4) = 2 (A R)^2.
TEST(FreeSurfaces, ADropStretchesIntoAnEllipse) {
  const Flow flow = run_flow(kPool, {"gravity=null", "domain.element_size=0.01", "time.end=0.8",
                                     "regions[0]={material: water, ball: {center: [0.5, 0.5], radius: 0.2}, "
                                     "velocity: [x - 0.5, 0.5 - y]}"});
  double axis = 0.2;
  for (int step = 0; step < 8000; ++step) axis += 1e-4 * 0.2 * std::sqrt(2 / (1 + std::pow(0.2 / axis, 4)));
  EXPECT_NEAR(flow.final("water.x_max") - 0.5, axis, 0.003 * axis);
  EXPECT_LT(flow.take("water.kinetic_energy", Statistic::kDrift), 0.005);
}

// It pushes with all its momentum. In 3D it is only four elements wide.
TEST(FreeSurfaces, AFastJetLosesNothingThroughAThinWall) {
  const std::string nozzle =
      "boundaries.x_min={type: inflow, velocity: ['abs(y - 0.5) < 0.1 && abs(z - 0.25) < 0.1 ? 50 : 0', 0, "
      "0]}";
  for (const bool is_3d : {false, true}) {
    const std::vector<std::string> plane = {
        "domain.element_size=0.02", "domain.obstacles.plate={box: {min: [0.5, -1], max: [0.502, 2]}}",
        "boundaries.x_min={type: inflow, velocity: ['abs(y - 0.5) < 0.08 ? 50 : 0', 0]}"};
    std::vector<std::string> changes =
        !is_3d ? plane
               : in_3d({"domain.element_size=0.05",
                        "domain.obstacles.plate={box: {min: [0.5, -1, -1], max: [0.51, 2, 2]}}", nozzle,
                        "boundaries.z_min.type=open", "boundaries.z_max.type=open"});
    changes.insert(changes.end(), {"regions=null", "time.end=0.04", "boundaries.y_min.type=open",
                                   "boundaries.y_max.type=open", "monitors.plate={force: plate}"});
    const Flow flow = run_flow(kPool, changes);
    const double discharge = 50 * (is_3d ? 0.04 : 0.16);
    EXPECT_EQ(flow.complaints(), "");
    EXPECT_NEAR(flow.take("water.x_max", Statistic::kMax), 0.5, 1e-9);
    EXPECT_NEAR(flow.take("plate.force_x", Statistic::kMean, 0.025), 1000 * discharge * 50,
                (is_3d ? 0.12 : 0.04) * 1000 * discharge * 50);
    const problem::LedgerEntry& ledger = flow.result.ledger[0];
    EXPECT_NEAR(ledger.inflow, discharge * 0.04, 0.05 * discharge * 0.04);
    EXPECT_LT(std::abs(ledger.error()), 0.01 * ledger.inflow);
  }
}

// Linear theory: height over stroke is 2 (cosh 2kd - 1) / (sinh 2kd + 2kd), with kd = 1.357 at 1 Hz.
TEST(FreeSurfaces, APaddleMakesWavesOfTheRightHeight) {
  const Flow flow =
      run_flow(kPool, {"domain={box: {min: [0, 0], max: [5, 0.45]}, element_size: 0.03}",
                       "regions[0].where=y < 0.3", "time.end=6",
                       "boundaries.x_min={type: slip, displacement: ['-0.008*sin(2*pi*t)*min(t/2, 1)', 0]}",
                       "monitors.far={gauge: {at: [1], material: water}}"});
  const double twice = 2 * 1.357, height = 0.008 * 2 * (std::cosh(twice) - 1) / (std::sinh(twice) + twice);
  EXPECT_NEAR(flow.take("far.height", Statistic::kAmplitude, 4.8), height, 0.06 * height);
  EXPECT_LT(flow.take("water.volume", Statistic::kDrift), 1e-4);
}

// Bernoulli, with the jet contracted to 0.61 of the opening.
TEST(FreeSurfaces, AGateHoldsThenLetsOut) {
  const std::string gate =
      "domain.obstacles.gate={box: {min: [1, 0], max: [1.02, 0.5]}, element_size: 0.008}";
  const Flow flow =
      run_flow(kPool, {"domain={box: {min: [0, 0], max: [1.4, 0.5]}, element_size: 0.02}", gate,
                       "regions[0].where=y < 0.4 && x < 1.01", "time.end=1.6", "boundaries.x_max.type=open",
                       "boundaries.gate={type: slip, displacement: [0, 'min(0.05, max(0, 0.2*(t - 0.2)))']}",
                       "monitors.out={flux: x_max}", "monitors.level={gauge: {at: [0.5], material: water}}"});
  EXPECT_NEAR(flow.take("water.x_max", Statistic::kMax, 0, 0.19), 1, 1e-9);
  const double depth = flow.take("level.height", Statistic::kMean, 0.7, 1.5), jet = 0.61 * 0.05;
  const double discharge = jet * depth * std::sqrt(20 / (depth + jet));
  EXPECT_NEAR(flow.take("out.volume", Statistic::kMean, 0.8), discharge, 0.1 * discharge);
}

TEST(FreeSurfaces, PressureDrivesAChannelFlow) {
  const Flow flow =
      run_flow(kPool, {"gravity=null", "domain={box: {min: [0, 0], max: [0.6, 0.2]}, element_size: 0.0125}",
                       "regions[0].where=null", "materials.water.viscosity=50", "time.end=1.5",
                       "boundaries={x_min: {type: open, pressure: 900}, x_max: {type: open}}",
                       "monitors.in={flux: x_min}", "monitors.out={flux: x_max}"});
  EXPECT_NEAR(flow.final("p.velocity_x"), 0.15, 0.003);
  EXPECT_NEAR(flow.final("out.volume"), 0.02, 0.0004);
  EXPECT_NEAR(flow.final("in.volume"), -flow.final("out.volume"), 1e-4);
}

TEST(FreeSurfaces, APistonCompressesAFullTank) {
  const Flow flow =
      run_flow(kPool, {"gravity=null", "regions[0].where=null", "materials.water.bulk_modulus=1e8",
                       "boundaries.x_min={type: slip, displacement: ['0.001*(1 - cos(pi*t))', 0]}"});
  EXPECT_NEAR(flow.final("p.pressure"), 2e5, 1e3);
}

// Huppert's similarity solution: the front is at 1.411 (g A^3 t / (3 nu))^(1/5).
TEST(FreeSurfaces, SyrupSpreadsAsTheoryHas) {
  const Flow flow = run_flow(kPool, {"domain={box: {min: [0, 0], max: [1, 0.2]}, element_size: 0.008}",
                                     "regions[0].where=y < 0.12 && x < 0.3", "materials.water.viscosity=50",
                                     "boundaries={x_min: {type: slip}}", "time.end=10"});
  const double front = 1.411 * std::pow(10 * std::pow(0.036, 3) * 10 / 0.15, 0.2);
  EXPECT_NEAR(flow.final("water.x_max"), front, 0.04 * front);
}

// With l the yield stress over rho g, a thin heap rests at the depth sqrt(2 l s) + pi l / 2, a distance s
// behind its front.
TEST(FreeSurfaces, MudSlumpsAndStops) {
  const Flow flow = run_flow(kPool, {"domain={box: {min: [0, 0], max: [1.2, 0.2]}, element_size: 0.0125}",
                                     "regions[0].where=y < 0.15 && x < 0.5",
                                     "materials.water={density: 1000, viscosity: 20, yield_stress: 100}",
                                     "boundaries={x_min: {type: slip}}", "time.end=10"});
  const double length = flow.final("water.x_max");
  EXPECT_NEAR(2.0 / 3 * std::sqrt(0.02 * length) * length + 0.005 * pi * length, 0.075, 0.0075);
  EXPECT_LT(flow.final("water.max_speed"), 0.01);
}

// omega^2 = g k (rho_1 - rho_2) tanh(k d) / (rho_1 + rho_2), between two lids.
TEST(FreeSurfaces, TwoFluidsCarryAWaveBetweenThem) {
  const Flow flow = run_flow(
      kPool, {"materials.oil={density: 600, viscosity: 0.001}",
              "regions[1]={material: oil, where: y > 0.5 + 0.005*cos(pi*x)}", "regions[0].where=null",
              "time.end=5", "monitors.left={gauge: {at: [0], material: water}}"});
  const double frequency = std::sqrt(10 * pi * 0.25 * std::tanh(pi / 2)) / (2 * pi);
  EXPECT_NEAR(flow.take("left.height", Statistic::kFrequency), frequency, 0.015 * frequency);
  EXPECT_LT(flow.take("water.volume", Statistic::kDrift), 0.002);
}

TEST(FreeSurfaces, WaterFallsOffTheCeilingAndJoinsThePool) {
  const Flow flow = run_flow(kPool, {"regions=[{material: water, where: y < 0.2}, {material: water, where: "
                                     "'y > 0.88 && abs(x - 0.5) < 0.2'}]",
                                     "materials.water.viscosity=1", "time.end=8"});
  EXPECT_LT(flow.take("water.y_max", Statistic::kAt, {}, 0.35), 0.9);
  EXPECT_NEAR(flow.take("water.centroid_y", Statistic::kMin, 5), 0.124, 0.002);
  const problem::LedgerEntry& ledger = flow.result.ledger[0];
  EXPECT_GT(std::abs(ledger.remeshing_error), std::abs(ledger.error()));
  EXPECT_NEAR(ledger.solver_error + ledger.remeshing_error + ledger.net_correction, ledger.error(), 1e-12);
  // The pool still sloshes, and the error swings with it.
  EXPECT_NEAR(flow.take("water.volume", Statistic::kMean, 6), ledger.initial, 1e-4);
}

TEST(FreeSurfaces, AStepThatIsFarTooLongIsTakenInParts) {
  const Flow flow = run_flow(example_text("free-surface-dam-break"),
                             {"domain.element_size=0.01", "time={end: 0.4, step: 0.04}", "expect=null"});
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_THAT(flow.log, testing::Contains(testing::HasSubstr(" parts")));
  EXPECT_NEAR(flow.take("water.x_max", Statistic::kAt, {}, 0.2), 0.447, 0.027);
}

// It runs up into a corner of the ceiling, and leaves cells that lie flat in the walls.
TEST(FreeSurfaces, ASheetFillsTheEdgesOfATank) {
  const Flow flow = run_flow(
      kPool, {"domain={box: {min: [0, 0, 0], max: [1.2, 0.4, 0.8]}, element_size: 0.02857142857142857}",
              "gravity=[0, 0, -9.81]", "regions[0].where=x <= 0.4 && z <= 0.4", "monitors.p=null",
              "time.end=0.6", "output.every=0.2"});
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 20);
  EXPECT_LT(flow.take("water.volume", Statistic::kDrift), 0.02);
}

TEST(Examples, FreeSurfaces) {
  EXPECT_EQ(run_flow(example_text("sloshing")).complaints(), "");
  EXPECT_EQ(run_flow(example_text("free-surface-dam-break"), {"domain.element_size=0.008"}).complaints(), "");
}

TEST(Examples, FreeSurfaceDamBreakIn3d) {
  const Flow flow = run_flow(example_text("free-surface-dam-break-3d"),
                             {"domain.element_size=0.1", "domain.obstacles.container.element_size=0.07",
                              "time.end=1", "expect=null"});
  EXPECT_EQ(flow.complaints(), "");
  EXPECT_NEAR(flow.final("h4.height"), 0.279, 0.02);
  EXPECT_LT(flow.take("water.volume", Statistic::kDrift), 0.02);
}

}  // namespace
}  // namespace pfem::test
