// The parts of the grains' solver, against brute force.
#include <gmock/gmock.h>

#include "solver/base/sequences.h"
#include "solver/bodies/domain_walls.h"
#include "solver/grains/coupling.h"
#include "solver/grains/filling.h"
#include "solver/grains/locator.h"
#include "tests/support/flows.h"
#include "tests/support/meshes.h"
#include "tests/support/property.h"

namespace pfem::grains {
namespace {

using test::any_int;
using test::any_real;

constexpr const char* kCube = R"(
gravity: [0, 0, -10]
domain: {box: {min: [0, 0, 0], max: [1, 1, 1]}, element_size: 0.2}
materials: {water: {density: 1000, viscosity: 0.01}}
regions: [{material: water}]
grains:
  fine: {diameter: 0.04, spread: 0.2, density: 2500, fill: {where: z < 0.6, solid_fraction: 0.1}}
  coarse: {diameter: 0.25, density: 500, fill: {count: 6}}
time: {end: 1}
)";

// Grains in a cube, on an uneven mesh.
struct Cube {
  explicit Cube(const std::vector<std::string>& overrides = {})
      : problem(test::problem_of(kCube, overrides)) {}

  const problem::Problem problem;
  const mesh::Mesh<3> mesh = test::rough_box<3>(problem.box.lower, problem.box.upper, problem.box.divisions);
  const bodies::Surfaces<3> surfaces{bodies::domain_walls(mesh, problem)};
  Walls walls{surfaces, 1};
  const Locator<3> locator{mesh.cells, mesh.neighbours, [this](Index cell) { return mesh.corners(cell); }};
  Grains grains{problem};
};

Point any_point(double low, double high) {
  return {{any_real(low, high), any_real(low, high), any_real(low, high)}};
}

RC_GTEST_PROP(Neighbours, FindsJustThoseWithinReach, ()) {
  static const problem::Problem problem = test::problem_of(kCube);
  Grains grains(problem);
  for (double& period : grains.period.values) period = any_int(0, 2);
  const double largest = any_real(0.002, 0.1);
  for (int i = any_int(0, 60); i > 0; --i)
    grains.items.push_back(
        {.position = any_point(0, 0.999), .radius = static_cast<float>(largest * any_real(0.05, 1))});
  Neighbours neighbours;
  neighbours.place(grains, any_real(0, 0.05));
  const Point point = any_point(0, 0.999);
  const double reach = any_real(0, 0.35);
  std::vector<Index> buffer;
  const std::span<const Index> found = neighbours.near(point, reach, buffer);
  for (Index i = 0; i < grains.count(); ++i) {
    const double gap =
        norm(grains.shortest(grains.items[i].position - point)) - grains.items[i].radius - reach;
    if (std::abs(gap) > 1e-5) RC_ASSERT(std::ranges::count(found, i) == (gap < 0 ? 1 : 0));
  }
}

RC_GTEST_PROP(Locator, FindsAnyPointFromAnyCell, ()) {
  static const Cube cube;
  const Point point = any_point(-0.1, 1.1);
  const double outside = geometry::Bounds{{}, {{1, 1, 1}}}.distance(point);
  Index hint = any_int(-1, cube.mesh.cell_count());
  const auto found = cube.locator.find(point, 1, hint);
  RC_ASSERT(found.has_value());
  RC_ASSERT(std::abs(norm(cube.mesh.position(found->place.cell, found->place.weights) - point) - outside) <
            1e-8);
}

RC_GTEST_PROP(Walls, AGrainSeesEachSideOfABoxOnce, ()) {
  static const Cube cube;
  const Point centre = any_point(0.05, 0.95);
  std::vector<Plane> planes;
  cube.walls.find_planes(centre, 0.2, 0.1, 0, planes);
  const auto near = std::ranges::count_if(centre.values, [](double x) { return std::abs(x - 0.5) > 0.2; });
  RC_ASSERT(count_of(planes) == near);
  for (const Plane& plane : planes)
    RC_ASSERT(std::abs(plane.distance + dot(plane.normal, centre - Point{{0.5, 0.5, 0.5}}) - 0.5) < 1e-12);
}

TEST(Fills, ADenseFillOfMixedSizesHasNoOverlaps) {
  Cube cube({"grains.fine.diameter=0.06", "grains.fine.fill.solid_fraction=0.5"});
  ASSERT_TRUE(place_first(cube.walls, cube.grains).ok());
  double least_gap = 1;
  for (const Grain& grain : cube.grains.items) {
    EXPECT_TRUE(grain.kind == 1 || grain.position[2] < 0.6);
    for (const double x : grain.position.values)
      least_gap = std::min(least_gap, 0.5 - std::abs(x - 0.5) - grain.radius);
    for (const Grain* other = cube.grains.items.data(); other != &grain; ++other)
      least_gap = std::min(least_gap, norm(grain.position - other->position) - grain.radius - other->radius);
  }
  EXPECT_GT(least_gap, -1e-6);
  EXPECT_NEAR(cube.grains.measure(0).mass / 2500, 0.5 * 0.6, 0.002);
}

TEST(Fills, SievesPassTheirShareOfTheMass) {
  Cube cube(
      {"grains.fine={density: 1, fill: {count: 3000}, sieves: [{diameter: 0.01, passing: 0}, "
       "{diameter: 0.02, passing: 0.3}, {diameter: 0.03, passing: 1}]}"});
  ASSERT_TRUE(place_first(cube.walls, cube.grains).ok());
  double finer = 0;
  for (const Grain& grain : cube.grains.items) finer += grain.radius < 0.01 ? cube.grains.mass_of(grain) : 0;
  EXPECT_NEAR(finer / cube.grains.measure(0).mass, 0.3, 0.005);
}

// In a flow that is random from node to node, with grains that collide but do not reach the walls.
TEST(Coupling, TheFluidGetsJustWhatTheGrainsLose) {
  Cube cube({"grains.fine.fill={ball: {center: [0.5, 0.5, 0.5], radius: 0.3}, solid_fraction: 0.3}",
             "grains.coarse.fill={ball: {center: [0.5, 0.5, 0.5], radius: 0.2}, count: 2}",
             "grains.fine.velocity=[1, 4*(0.5 - y), 0]"});
  Grains& grains = cube.grains;
  ASSERT_TRUE(place_first(cube.walls, grains).ok());
  Medium medium{4,
                {cube.mesh.cells[0].data(), 4 * cube.mesh.cells.size()},
                cube.mesh.node_volume,
                {},
                cube.mesh.node_size};
  medium.resize(cube.mesh.node_count());
  std::uint64_t random = 0;
  for (Index node = 0; node < cube.mesh.node_count(); ++node) {
    medium.mass[node] = 1000 * medium.volume[node];
    for (int axis = 0; axis < 3; ++axis) {
      medium.velocity[node][axis] = next_random(random) - 0.5;
      medium.acceleration[node][axis] = next_random(random);
    }
  }
  Coupling coupling(grains);
  coupling.observe(medium, cube.locator.sites_of(grains, [&](const Grain& grain, Index& hint) {
    Site site = cube.locator.site_at(cube.locator.find(grain.position, 1, hint)->place);
    site.first = 0;
    return site;
  }));
  coupling.start();
  ContactLaw law(grains);
  law.start(10);

  // The flow's velocity counts the grains' volume as fluid.
  const auto excess = [&](const auto& value) {
    Point sum;
    for (const Grain& grain : grains.items)
      sum += (grains.mass_of(grain) - 1000 * grains.volume_of(grain)) * value(grain);
    return sum;
  };
  constexpr double kDt = 0.02;
  const Point gravity{{0, 0, -10}};
  const Point unhindered = excess([&](const Grain& grain) { return grain.velocity + kDt * gravity; });
  std::vector<Load> loads(grains.items.size());
  coupling.load(kDt, gravity, loads);
  Dynamics(grains, law).advance(0, kDt, static_cast<Index>(kDt / law.longest_substep(3)), loads, cube.walls);
  coupling.react(kDt, gravity, loads);

  const Point lost = unhindered - excess([](const Grain& grain) { return grain.velocity; });
  Point gained;
  for (Index node = 0; node < cube.mesh.node_count(); ++node)
    gained += kDt * medium.mass[node] * coupling.push[node];
  EXPECT_GT(norm(lost), 1);
  EXPECT_FALSE(grains.contacts.empty());
  EXPECT_LT(norm(gained - lost), 1e-5 * norm(lost));
}

}  // namespace
}  // namespace pfem::grains
