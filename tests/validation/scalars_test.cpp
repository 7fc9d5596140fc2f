// Scalars against exact answers, by each scheme that should manage them.
#include <gmock/gmock.h>

#include <numbers>

#include "absl/strings/str_cat.h"
#include "tests/support/flows.h"
#include "tests/support/meshes.h"

namespace pfem::test {
namespace {

using std::numbers::pi;
using Statistic = problem::Expectation::Statistic;

constexpr const char* kPipe = R"yaml(
domain: {box: {min: [0, 0], max: [1, 0.2]}, element_size: 0.02}
prescribed_velocity: [1, 0]
scalars: {c: {}}
time: {end: 3}
monitors: {c: {scalar: {name: c}}, in: {flux: x_min}, out: {flux: x_max}, middle: {probe: [0.5, 0.1]}}
)yaml";

class EveryScheme : public testing::TestWithParam<std::string> {
 protected:
  static std::vector<Flow> run(std::vector<std::string> overrides) {
    overrides.push_back("numerics.convection=" + GetParam());
    return {run_flow(kPipe, overrides), run_rough_flow(kPipe, overrides)};
  }
};

TEST_P(EveryScheme, DecaysWhatFlowsIn) {
  for (const Flow& flow : run({"scalars.c={decay: 2, source: 1}", "boundaries.x_min.scalars.c=3",
                               "monitors.c.scalar.exact=0.5 + 2.5*exp(-2*x)"})) {
    EXPECT_LT(flow.final("c.rms_error"), 0.015);
    EXPECT_NEAR(flow.final("in.c"), -0.6, 1e-9);
    EXPECT_NEAR(flow.final("out.c"), 0.2 * (0.5 + 2.5 * std::exp(-2)), 0.002);
  }
}

TEST_P(EveryScheme, ConductsAHeatedSlabsPowerToItsWalls) {
  for (const Flow& flow :
       run({"prescribed_velocity=[0, 0]", "scalars.c={diffusivity: 0.5, source: 8, initial: 300}",
            "boundaries={x_min: {scalars: {c: 300}}, x_max: {scalars: {c: 300}}}",
            "monitors.c.scalar.exact=300 + 8*x*(1 - x)"})) {
    EXPECT_LT(flow.final("c.rms_error"), 0.005);
    EXPECT_NEAR(flow.take("in.c", Statistic::kMean, 2.5), 0.8, 0.008);
    EXPECT_NEAR(flow.take("out.c", Statistic::kMean, 2.5), 0.8, 0.008);
  }
}

TEST_P(EveryScheme, CarriesOffAllThatASmallHeaterGives) {
  for (const Flow& flow :
       run({"scalars.c={diffusivity: 0.001, source: 'hypot(x - 0.31, y - 0.107) < 0.033 ? 100 : 0'}"})) {
    EXPECT_NEAR(flow.take("out.c", Statistic::kMean, 2) / (100 * pi * 0.033 * 0.033), 1, 0.02);
  }
}

TEST_P(EveryScheme, BalancesDiffusionWithAFastReaction) {
  for (const Flow& flow :
       run({"prescribed_velocity=[0, 0]", "scalars.c={diffusivity: 1, decay: 25}",
            "boundaries.x_min.scalars.c=1", "monitors.c.scalar.exact=cosh(5*(1 - x))/cosh(5)"})) {
    EXPECT_LT(flow.final("c.rms_error"), 0.002);
    EXPECT_NEAR(flow.take("in.c", Statistic::kMean, 2.5), -std::tanh(5), 0.01);
  }
}

INSTANTIATE_TEST_SUITE_P(Scalars, EveryScheme, testing::Values("tracers", "eulerian", "characteristics"),
                         [](const auto& scheme) { return scheme.param; });

TEST(Scalars, AFrontFromAnInletStaysSharpAndWithinItsValues) {
  const Flow flow = run_flow(kPipe, {"boundaries.x_min.scalars.c=t > 0.2", "time.end=1"});
  EXPECT_GE(flow.take("c.min", Statistic::kMin), 0);
  EXPECT_LE(flow.take("c.max", Statistic::kMax), 1);
  EXPECT_LT(flow.take("middle.c", Statistic::kAt, {}, 0.68), 0.01);
  EXPECT_GT(flow.take("middle.c", Statistic::kAt, {}, 0.72), 0.99);
  EXPECT_NEAR(flow.final("c.integral"), 0.16, 0.001);
}

TEST(Scalars, AStepDiffusesAsTheErrorFunctionWhileItMoves) {
  const std::vector<std::string> step = {
      "scalars.c={initial: x < 0.205, diffusivity: 0.005}", "time.end=0.5",
      "monitors.c.scalar.exact=0.5 - 0.5*erf((x - 0.205 - t)/sqrt(0.02*t + 1e-12))"};
  for (const Flow& flow : {run_flow(kPipe, step), run_rough_flow(kPipe, step)}) {
    EXPECT_LT(flow.final("c.rms_error"), 0.005);
    EXPECT_GE(flow.take("c.min", Statistic::kMin), -1e-4);
    EXPECT_LE(flow.take("c.max", Statistic::kMax), 1 + 1e-4);
  }
}

TEST(Scalars, AWallThatNothingDiffusesFromHeatsNothing) {
  const Flow flow = run_flow(kPipe, {"boundaries.y_min.scalars.c=1", "scalars.c.diffusivity=1e-9"});
  EXPECT_LT(flow.final("middle.c"), 1e-6);
  // Only the wall's own nodes show its value: half a cell of fluid.
  EXPECT_NEAR(flow.final("c.integral"), 0.01, 1e-4);
}

TEST(Scalars, AWaveIn3dConvergesAtCourantTwo) {
  const auto error = [](int cells) {
    return run_flow(kPipe, {absl::StrCat("domain={box: {min: [0, 0, 0], max: [1, 1, 1]}, element_size: ",
                                         1.0 / cells, "}"),
                            "prescribed_velocity=[1, 0.3, -0.6]", "boundaries.default.type=periodic",
                            "scalars.c={initial: 'sin(2*pi*(x + y - z))', diffusivity: 0.01}",
                            absl::StrCat("time={end: 0.5, step: ", 2.0 / cells, "}"), "monitors.middle=null",
                            "monitors.c.scalar.exact=sin(2*pi*(x + y - z - 1.9*t))*exp(-0.12*pi^2*t)"})
        .final("c.rms_error");
  };
  const double fine = error(32);
  EXPECT_GT(order(error(16), fine), 1.5);
  EXPECT_LT(fine, 0.015);
}

TEST(Scalars, StirringKeepsTheirAmountAndRange) {
  const Flow flow =
      run_flow(example_text("driven-cavity"),
               {"domain.element_size=0.02", "time.end=30", "expect=null", "scalars.dye.initial=y < 0.5",
                "scalars.heat={initial: y < 0.5, diffusivity: 1e-3}",
                "monitors={dye: {scalar: {name: dye}}, heat: {scalar: {name: heat}}}"});
  EXPECT_LT(flow.take("heat.integral", Statistic::kDrift), 0.01);
  // It is drawn into threads far thinner than a cell, which the tracers only sample.
  EXPECT_LT(flow.take("dye.integral", Statistic::kDrift), 0.05);
  for (const std::string name : {"dye", "heat"}) {
    EXPECT_GE(flow.take(name + ".min", Statistic::kMin), -1e-4) << name;
    EXPECT_LE(flow.take(name + ".max", Statistic::kMax), 1 + 1e-4) << name;
  }
}

constexpr const char* kStratified = R"yaml(
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [1, 1]}, element_size: 0.025}
materials: {water: {density: 1000, viscosity: 0.001}}
regions: [{material: water}]
scalars: {heat: {initial: 20 + 10*y, buoyancy: {expansion: 0.01, reference: 25}}}
boundaries: {default: {type: slip}}
time: {end: 40}
monitors: {water: {material: water}, side: {probe: [0, 0.5]}}
)yaml";

TEST(Buoyancy, AStratifiedFluidStaysStill) {
  for (const Flow& flow : {run_flow(kStratified), run_rough_flow(kStratified)}) {
    // Against N H = 1 m/s.
    EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 1e-3);
    EXPECT_NEAR(flow.final("side.pressure"), 5000 * (1 - 0.025), 1);
  }
}

TEST(Buoyancy, AnInternalWaveKeepsItsFrequencyAndHeight) {
  const Flow flow = run_flow(kStratified, {"scalars.heat.initial=20 + 10*y + 0.1*cos(pi*x)*sin(pi*y)"});
  // omega = N / sqrt(2), with N^2 = g beta dT/dy = 1.
  EXPECT_NEAR(flow.take("side.heat", Statistic::kFrequency) * 2 * pi * std::numbers::sqrt2, 1, 0.01);
  EXPECT_NEAR(flow.take("side.heat", Statistic::kAmplitude, 30), 0.1, 0.005);
}

}  // namespace
}  // namespace pfem::test
