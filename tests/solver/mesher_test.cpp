// Domains with obstacles: their checks, Gmsh's meshes of them, and flows around them.
#include <gmock/gmock.h>

#include <numbers>
#include <numeric>

#include "solver/case/load_case.h"
#include "solver/run/domain_mesh.h"
#include "tests/support/cases.h"
#include "tests/support/flows.h"

namespace pfem::test {
namespace {

using std::numbers::pi;
using testing::HasSubstr;
using Words = std::vector<std::string>;
using Statistic = problem::Expectation::Statistic;

Words in_3d(const Words& more) {
  Words all = {"domain.box={min: [0, 0, 0], max: [1, 1, 1]}", "gravity=[0, 0, -9.81]",
               "regions[1]={material: water, where: z < 0.55}", "monitors.floor.probe=[0.1, 0.1, 0]"};
  all.insert(all.end(), more.begin(), more.end());
  return all;
}

struct Measures {
  double volume = 0, elements = 0, estimate = 0;
  std::map<std::string, double> areas, sizes;  // by patch; the second is the mean length of an edge
};

template <int Dim>
Measures measure(const Words& overrides) {
  const problem::Problem problem = problem_of(kTinyCase, overrides);
  const mesh::Mesh<Dim> mesh = run::DomainMesh(problem).build<Dim>().value();
  Measures found{std::accumulate(mesh.cell_volume.begin(), mesh.cell_volume.end(), 0.0),
                 1.0 * mesh.cell_count(), problem.size.elements};
  std::map<std::string, int> faces;
  for (const mesh::BoundaryFace& face : mesh.boundary) {
    const auto nodes = mesh.face_nodes(face.cell, face.side);
    const std::string& name = mesh.patch_names[face.patch];
    found.areas[name] += norm(mesh.area_vector(face));
    found.sizes[name] += norm(mesh.points[nodes[0]] - mesh.points[nodes[1]]);
    ++faces[name];
  }
  for (auto& [name, size] : found.sizes) size /= faces[name];
  return found;
}

TEST(Mesher, CutsEveryShapeOutOfAPlaneAndNamesItsOutline) {
  Measures found =
      measure<2>({"domain.element_size=0.03",
                  "domain.obstacles.disc={ball: {center: [0.3, 0.7], radius: 0.1}, element_size: 0.004}",
                  "domain.obstacles.Step={box: {min: [0.8, -1], max: [2, 0.2]}}",
                  "domain.obstacles.wedge={polygon: [[0.3, 0], [0.6, 0], [0.6, 0.4]]}",
                  "domain.obstacles.bar={cylinder: {from: [0.6, 0.6], to: [0.84, 0.78], radius: 0.05}}"});
  EXPECT_NEAR(found.volume, 1 - pi * 0.01 - 0.04 - 0.06 - 0.03, 2e-5);
  for (const auto& [name, length] : {std::pair("disc", 0.2 * pi),
                                     {"Step", 0.4},
                                     {"wedge", 0.9},
                                     {"bar", 0.8},
                                     {"y_min", 0.5},
                                     {"x_max", 0.8},
                                     {"x_min", 1}})
    EXPECT_NEAR(found.areas[name], length, 1e-4) << name;
  EXPECT_NEAR(found.sizes["disc"], 0.004, 2e-4);
  EXPECT_NEAR(found.sizes["x_max"], 0.03, 3e-3);
  EXPECT_NEAR(found.estimate / found.elements, 1, 0.15);
}

TEST(Mesher, CutsEveryShapeOutOfSpace) {
  Measures found = measure<3>(
      in_3d({"domain.element_size=0.06",
             "domain.obstacles.ball={ball: {center: [0.3, 0.7, 0.5], radius: 0.15}, element_size: 0.02}",
             "domain.obstacles.pile={cylinder: {from: [0.7, 0.7, -1], to: [0.7, 0.7, 0.6], radius: 0.1}}",
             "domain.obstacles.wedge={polygon: [[0.3, 0], [0.6, 0], [0.6, 0.4]]}"}));
  EXPECT_NEAR(found.volume, 1 - 0.0045 * pi - 0.006 * pi - 0.06, 1e-3);
  for (const auto& [name, area] : {std::pair("ball", 0.09 * pi),
                                   {"pile", 0.13 * pi},
                                   {"wedge", 0.9},
                                   {"z_min", 0.94 - 0.01 * pi},
                                   {"z_max", 0.94}})
    EXPECT_NEAR(found.areas[name] / area, 1, 0.01) << name;
  EXPECT_NEAR(found.sizes["ball"], 0.02, 2e-3);
  EXPECT_NEAR(found.estimate / found.elements, 1, 0.15);
}

TEST(Mesher, RefinesAlikeAtAnyScaleAndFarFromTheOrigin) {
  const Measures near =
      measure<2>({"domain.refine=[{box: {min: [0, 0], max: [1, 0.1]}, element_size: 0.01}]"});
  Measures small = measure<2>(
      {"domain={box: {min: [1e-3, 0], max: [1.001e-3, 1e-6]}, element_size: 1e-7}", "monitors.floor=null",
       "domain.refine=[{box: {min: [1e-3, 0], max: [1.001e-3, 1e-7]}, element_size: 1e-8}]"});
  EXPECT_NEAR(near.sizes.at("y_min"), 0.01, 2e-4);
  EXPECT_NEAR(near.sizes.at("y_max"), 0.01 + 0.05 * 0.9, 1e-2);
  EXPECT_NEAR(small.elements / near.elements, 1, 0.03);
}

TEST(Mesher, ChecksRefuseWhatCannotBeMeshedOrMeasured) {
  for (const auto& [change, cause] :
       {std::pair("domain.obstacles.a={ball: {center: [300, 300], radius: 10}}", "outside the domain"),
        {"domain.obstacles.a={where: x > 0.5}", "shape with a surface"},
        {"domain.obstacles.X_min={ball: {center: [1, 1], radius: 0.1}}", "another boundary"},
        {"domain.obstacles.a={ball: {center: [0, 0], radius: 9}}", "leave nothing"},
        {"domain.obstacles.a={ball: {center: [0.1, 0], radius: 0.05}}", "inside the obstacle 'a'"},
        {"domain.obstacles.a={stl: a.stl}", "3D case"},
        {"domain.obstacles.a={polygon: [[0.2, 0.2], [0.4, 0.4], [0.4, 0.2], [0.2, 0.4]]}", "crosses itself"},
        {"domain.refine=[{ball: {center: [0.5, 0.5], radius: 0.5}}]", "required"},
        {"domain.refine=[{ball: {center: [0.5, 0.5], radius: 0.5}, element_size: 1e-4}]", "50 million"},
        {"domain.mesh=/etc/passwd", "does not end in .msh"},
        {"domain={mesh: /tmp/a.msh}", "'a.msh' did not come with the case"},
        {"regions[1]={material: water, group: pool}", "only a mesh from a file"}}) {
    const cases::LoadedCase loaded = cases::load_case(source_of(kTinyCase, {change}));
    ASSERT_FALSE(loaded.problem) << change;
    EXPECT_THAT(loaded.diagnostics.at(0).message(), HasSubstr(cause));
  }
}

TEST(Obstacles, WaterStaysStillAroundThemAlsoInTwoBasins) {
  const Words still = {
      "time.end=2", "regions[1]={material: water, where: y < 0.55}", "domain.element_size=0.04",
      "domain.obstacles.disc={ball: {center: [0.3, 0.5], radius: 0.15}, element_size: 0.015}",
      "domain.obstacles.divider={box: {min: [0.7, 0], max: [0.75, 1]}}"};
  const Words in_space = in_3d({"domain.obstacles.ball={ball: {center: [0.5, 0.5, 0.5], radius: 0.25}}"});
  for (const Words& overrides : {still, in_space}) {
    const Flow flow = run_flow(kTinyCase, overrides);
    EXPECT_EQ(flow.complaints(), "");
    EXPECT_LT(flow.take("water.max_speed", Statistic::kMax), 1e-3);
    EXPECT_NEAR(flow.final("floor.pressure"), 9.81 * (550 + 0.45), 2);
  }
}

TEST(Obstacles, AWallMayTurnButNotPush) {
  const Words disc = {"domain.obstacles.disc={ball: {center: [0.7, 0.7], radius: 0.15}}"};
  EXPECT_EQ(run_flow(kTinyCase, {disc[0], "boundaries.disc={velocity: [0.7 - y, x - 0.7]}"}).complaints(),
            "");
  EXPECT_THAT(run_flow(kTinyCase, {disc[0], "boundaries.disc={velocity: [1, 0]}"}).complaints(),
              HasSubstr("the wall disc would move through"));
}

}  // namespace
}  // namespace pfem::test
