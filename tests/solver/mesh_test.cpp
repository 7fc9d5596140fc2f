#include <gmock/gmock.h>

#include "solver/mesh/clip.h"
#include "solver/mesh/locate.h"
#include "solver/mesh/sites.h"
#include "tests/support/meshes.h"
#include "tests/support/property.h"

namespace pfem::mesh {
namespace {

using test::any_int;
using test::any_real;

template <int Dim>
struct AnyBox {
  AnyBox() {
    for (int axis = 0; axis < Dim; ++axis) {
      lower[axis] = any_real(-5, 5);
      upper[axis] = lower[axis] + any_real(0.2, 3);
      divisions[axis] = any_int(1, 7);
      volume *= upper[axis] - lower[axis];
    }
    mesh = test::rough_box<Dim>(lower, upper, divisions, any_int(0, 1000));
  }

  // Often on a wall or in a corner.
  Vec<Dim> any_point() const {
    Vec<Dim> point;
    for (int axis = 0; axis < Dim; ++axis) {
      point[axis] = std::lerp(lower[axis], upper[axis], std::clamp(any_real(-0.3, 1.3), 0.0, 1.0));
    }
    return point;
  }

  Point lower, upper;
  std::array<int, 3> divisions = {1, 1, 1};
  double volume = 1;
  Mesh<Dim> mesh;
};

template <int Dim>
void check_topology() {
  const AnyBox<Dim> box;
  const Mesh<Dim>& mesh = box.mesh;
  RC_ASSERT(std::abs(sum_over(mesh.cell_count(), [&](Index cell) { return mesh.cell_volume[cell]; }) -
                     box.volume) < 1e-10);
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Index other : mesh.neighbours[cell]) {
      if (other >= 0) RC_ASSERT(std::ranges::count(mesh.neighbours[other], cell) == 1);
    }
  }
  RC_ASSERT(mesh.patch_names == box_patch_names(Dim));
  std::array<Vec<Dim>, 6> areas;
  for (const BoundaryFace& face : mesh.boundary) areas[face.patch] += mesh.area_vector(face);
  for (int patch = 0; patch < 2 * Dim; ++patch) {
    Vec<Dim> expected;
    expected[patch / 2] =
        (patch % 2 == 0 ? -1 : 1) * box.volume / (box.upper[patch / 2] - box.lower[patch / 2]);
    RC_ASSERT(norm(areas[patch] - expected) < 1e-9);
  }
}

RC_GTEST_PROP(Mesh, FillsItsBoxAndNamesItsSides, ()) {
  check_topology<2>();
  check_topology<3>();
}

template <int Dim>
void check_location() {
  const AnyBox<Dim> box;
  const Vec<Dim> point = box.any_point();
  const auto place = locate(box.mesh, point);
  RC_ASSERT(place.has_value());
  RC_ASSERT(norm(box.mesh.interpolate(box.mesh.points, place->cell, place->weights) - point) < 1e-10);

  const int axis = any_int(0, Dim);
  double length = 0;
  for (const Chord<Dim>& chord : chords_along(box.mesh, point, axis)) length += chord.length;
  RC_ASSERT(std::abs(length - (box.upper[axis] - box.lower[axis])) < 1e-6);

  Vec<Dim> outside = point;
  outside[axis] = box.upper[axis] + 1e-3;
  RC_ASSERT_FALSE(locate(box.mesh, outside).has_value());
}

RC_GTEST_PROP(Mesh, FindsPointsAndLines, ()) {
  check_location<2>();
  check_location<3>();
}

TEST(Mesh, CountsALineAlongFacesOnce) {
  double length = 0;
  for (const Chord<3>& chord : chords_along(test::unit_box<3>(4), {{0.25, 0.25, 0}}, 2)) {
    length += chord.length;
  }
  EXPECT_NEAR(length, 1, 1e-9);
}

TEST(Mesh, BlocksOfOneColourShareNoNode) {
  const Mesh<3> mesh = test::rough_unit_box<3>(14);
  Index blocks_seen = 0;
  for (const auto& blocks : mesh.blocks_by_colour) {
    std::vector<Index> owner(mesh.points.size(), -1);
    for (const Index block : blocks) {
      ++blocks_seen;
      for (Index cell = block * Mesh<3>::kCellsPerBlock;
           cell < std::min(mesh.cell_count(), (block + 1) * Mesh<3>::kCellsPerBlock); ++cell) {
        for (const Index node : mesh.cells[cell]) {
          ASSERT_THAT(std::exchange(owner[node], block), testing::AnyOf(-1, block));
        }
      }
    }
  }
  EXPECT_EQ(blocks_seen, (mesh.cell_count() - 1) / Mesh<3>::kCellsPerBlock + 1);
}

TEST(Mesh, TakesUntaggedFacesAndUnusedNodes) {
  const Mesh<2> mesh = Mesh<2>::build({{{{9, 9}}, {{0, 0}}, {{1, 0}}, {{0, 1}}}, {{1, 3, 2}}}).value();
  EXPECT_EQ(mesh.node_count(), 3);
  EXPECT_THAT(mesh.patch_names, testing::ElementsAre("default"));
  EXPECT_DOUBLE_EQ(mesh.cell_volume[0], 0.5);
}

TEST(Mesh, RefusesBrokenInput) {
  const auto fault = [](std::vector<Cell<2>> cells) {
    const std::vector<Vec<2>> points = {{{0, 0}}, {{1, 0}}, {{2, 0}}, {{0, 1}}, {{0, -1}}, {{1, 1}}};
    return std::string(Mesh<2>::build({points, std::move(cells)}).status().message());
  };
  EXPECT_THAT(fault({}), testing::HasSubstr("no cells"));
  EXPECT_THAT(fault({{0, 1, 2}}), testing::HasSubstr("without volume"));
  EXPECT_THAT(fault({{0, 1, 6}}), testing::HasSubstr("does not exist"));
  EXPECT_THAT(fault({{0, 1, 3}, {0, 1, 4}, {0, 1, 5}}), testing::HasSubstr("more than two cells"));
}

TEST(Clip, GivesKnownFractions) {
  EXPECT_DOUBLE_EQ(total(positive_shares<2>({{1, -1, -3}})), 0.5 * 0.25);
  EXPECT_DOUBLE_EQ(total(positive_shares<3>({{1, -1, -1, -1}})), 0.125);
  EXPECT_DOUBLE_EQ(total(positive_shares<3>({{1, 1, -1, -1}})), 0.5);
  EXPECT_DOUBLE_EQ(positive_shares<2>({{1, -1, -1}})[0], 0.25 * 2 / 3);
}

RC_GTEST_PROP(Clip, BothSidesMakeTheWholeCell, ()) {
  Vec<4> level;
  for (double& value : level.values) value = any_int(0, 4) == 0 ? 0 : any_real(-1, 1);
  RC_PRE(norm(level) > 0);
  const Vec<4> sum = positive_shares<3>(level) + positive_shares<3>(-1 * level);
  RC_ASSERT(norm(sum - Vec<4>{{0.25, 0.25, 0.25, 0.25}}) < 1e-12);
}

RC_GTEST_PROP(Clip, AgreesWithSampling, ()) {
  Vec<4> level;
  for (double& value : level.values) value = any_real(-1, 1);
  constexpr int kSamples = 4000;
  Vec<4> sampled;
  for (int i = 0; i < kSamples; ++i) {
    if (dot(scattered_site<3>(i), level) > 0) sampled += (1.0 / kSamples) * scattered_site<3>(i);
  }
  RC_ASSERT(norm(sampled - positive_shares<3>(level)) < 0.01);
}

template <int Dim>
void check_periodic() {
  const AnyBox<Dim> box;
  std::array<int, 3> divisions = box.divisions;
  std::vector<int> patches;
  int nodes = 1;
  for (int axis = 0; axis < Dim; ++axis) {
    const bool is_periodic = any_int(0, 2) > 0;
    divisions[axis] += is_periodic ? 2 : 0;
    nodes *= divisions[axis] + (is_periodic ? 0 : 1);
    if (is_periodic) patches.insert(patches.end(), {2 * axis, 2 * axis + 1});
  }
  MeshSource<Dim> source = mesh_box<Dim>(box.lower, box.upper, divisions);
  const Mesh<Dim> plain = Mesh<Dim>::build(source).value();
  source.periodic_patches = patches;
  const Mesh<Dim> mesh = Mesh<Dim>::build(source).value();

  RC_ASSERT(mesh.node_count() == nodes);
  RC_ASSERT(mesh.boundary.size() + mesh.seams.size() == plain.boundary.size());
  RC_ASSERT(std::abs(sum_over(nodes, [&](Index node) { return mesh.node_volume[node]; }) - box.volume) <
            1e-10);
  for (const BoundaryFace& face : mesh.seams) {
    RC_ASSERT(mesh.neighbours[face.cell][face.side] >= 0);
    RC_ASSERT((mesh.area_vector(face)[face.patch / 2] > 0) == (face.patch % 2 == 1));
  }
  const Vec<Dim> point = box.any_point();
  const Place<Dim> place = locate(mesh, point).value();
  RC_ASSERT(norm(mesh.position(place.cell, place.weights) - point) < 1e-9);
}

RC_GTEST_PROP(Mesh, JoinsPeriodicSides, ()) {
  check_periodic<2>();
  check_periodic<3>();
}

TEST(Mesh, RefusesPeriodicSidesThatCannotBeJoined) {
  const auto fault = [](int divisions, const std::vector<int>& patches, double shift) {
    MeshSource<2> source = mesh_box<2>({}, {{1, 1, 1}}, {divisions, 4, 1});
    source.periodic_patches = patches;
    source.points[divisions + 1][1] += shift;
    return std::string(Mesh<2>::build(source).status().message());
  };
  EXPECT_EQ(fault(3, {0, 1}, 0), "");
  EXPECT_THAT(fault(3, {0, 1}, 0.01), testing::HasSubstr("no node lies opposite (1, 0.25)"));
  EXPECT_THAT(fault(3, {0}, 0), testing::HasSubstr("no node lies opposite"));
  EXPECT_THAT(fault(2, {0, 1}, 0), testing::HasSubstr("spans half the way"));
}

}  // namespace
}  // namespace pfem::mesh
