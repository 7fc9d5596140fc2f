// Beds that wear away, and grow.
#include <gmock/gmock.h>

#include "absl/strings/str_cat.h"
#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using Statistic = problem::Expectation::Statistic;

// At 1 m/s the stress is 2 Pa, and over the crest about 3 Pa.
constexpr const char* kDune = R"(
method: moving_mesh
gravity: [0, -10]
domain: {box: {min: [0, 0], max: [1.2, 0.4]}, element_size: 0.04}
materials:
  water: {density: 1000, viscosity: 0.001}
  sand: {density: 1600, erosion: {diameter: 0.004, critical_work: 1, critical_stress: 0.5}}
regions:
  - {material: water, velocity: [1, 0]}
  - {material: sand, where: 'y < 0.06*sin(pi*(x - 0.2)/0.8)*(abs(x - 0.6) < 0.4)'}
boundaries: {x_min: {type: inflow, velocity: [1, 0]}, x_max: {type: open, pressure: 10000*(0.4 - y)}, y_max: {type: slip}}
time: {end: 2}
monitors: {sand: {grains: sand}, crest: {bed: [0.6]}, lee: {bed: [1]}, bed: {material: sand}, water: {material: water}}
)";

TEST(Erosion, NothingWearsBelowEitherThreshold) {
  for (const char* change :
       {"materials.sand.erosion.critical_stress=5", "materials.sand.erosion.critical_work=10"}) {
    const Flow flow = run_flow(kDune, {change});
    EXPECT_EQ(flow.take("sand.count", Statistic::kMax), 0);
    EXPECT_EQ(flow.take("crest.height", Statistic::kAmplitude), 0);
    EXPECT_NEAR(flow.final("crest.height"), 0.06, 1e-6);
  }
}

// The work is (2.025 - 0.5) W/m^2, of which the first joule only starts it.
TEST(Erosion, AFlatBedWearsAtTheRateOfTheWork) {
  const Flow flow = run_flow(
      kDune, {"regions[1].where=y < 0.08", "materials.sand.density=1010", "monitors.crest.bed=[0.3]"});
  EXPECT_EQ(flow.take("sand.count", Statistic::kMax, 0, 0.6), 0);
  EXPECT_NEAR((0.08 - flow.final("crest.height")) / (0.004 * (2 * 1.525 - 1)), 1, 0.15);
}

TEST(Erosion, BedAndGrainsKeepTheirMass) {
  for (const std::vector<std::string>& changes :
       {std::vector<std::string>{"time.end=4"},
        {"domain={box: {min: [0, 0, 0], max: [1.2, 0.4, 0.15]}, element_size: 0.06}", "gravity=[0, -10, 0]",
         "regions[0].velocity=[1, 0, 0]", "boundaries.x_min.velocity=[1, 0, 0]",
         "materials.sand.erosion.diameter=0.01", "monitors.crest.bed=[0.6, 0.1]", "monitors.lee=null",
         "materials.sand.density=1200"}}) {
    const Flow flow = run_flow(kDune, changes);
    ASSERT_EQ(flow.complaints(), "");
    const auto at = [&](const char* column, std::size_t row) { return flow.history.column(column)->at(row); };
    for (std::size_t row = 0; row < flow.history.times.size(); ++row)
      ASSERT_NEAR((at("sand.bed_mass", row) + at("sand.mass", row) + at("sand.departed_mass", row)) /
                      at("sand.bed_mass", 0),
                  1, 1e-12);
    EXPECT_GT(flow.final("sand.departed_mass"), 0);
    EXPECT_LT(flow.final("crest.height"), 0.055);
    // The channel is full, so nothing corrects the water's volume; and in 3D its cells are very coarse.
    if (flow.problem.dimension == 3) continue;
    EXPECT_LT(std::abs(flow.result.ledger[0].error()), 0.005 * flow.result.ledger[0].initial);
  }
}

TEST(Erosion, TheVolumeHardlyDependsOnTheMesh) {
  const auto eroded = [](double size) {
    return run_flow(kDune, {absl::StrCat("domain.element_size=", size)}).result.ledger.at(1).outflow;
  };
  const double coarse = eroded(0.04), middle = eroded(0.02), fine = eroded(0.01);
  EXPECT_GT(middle, 0.005);
  EXPECT_NEAR(middle / coarse, 1, 0.15);
  EXPECT_NEAR(fine / middle, 1, 0.15);
}

TEST(Erosion, GrainsRejoinTheBedWhenTheFlowStops) {
  const Flow flow = run_flow(kDune, {"boundaries.x_min.velocity[0]=max(0, min(1, 2 - t))", "time.end=8"});
  EXPECT_GT(flow.take("sand.count", Statistic::kMax), 100);
  EXPECT_LT(flow.final("sand.count"), 0.1 * flow.take("sand.count", Statistic::kMax));
  EXPECT_GT(flow.final("lee.height"), 0.002);
}

TEST(Erosion, StillWaterAtABankStaysStill) {
  const Flow flow =
      run_flow(example_text("eroding-shore"), {"boundaries=null", "time.end=3", "domain.element_size=0.4"});
  EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 0.001);
  EXPECT_LT(flow.take("lorry.position_y", Statistic::kAmplitude), 0.001);
}

}  // namespace
}  // namespace pfem::test
