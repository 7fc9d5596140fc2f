// Solids, and reading meshes and surfaces from files.
#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "solver/geometry/msh_reader.h"
#include "solver/geometry/solid.h"
#include "solver/geometry/stl_reader.h"
#include "solver/mesh/mesh.h"
#include "tests/support/property.h"

namespace pfem::geometry {
namespace {

using test::any_int;
using test::any_real;
using testing::HasSubstr;

Point any_point(double reach) {
  return {{any_real(-reach, reach), any_real(-reach, reach), any_real(-reach, reach)}};
}

// Version 2.2 of a box of unit bricks, with its nodes numbered at random and with gaps. Each column of bricks
// is of hexahedra, prisms, or pyramids around a middle node. Its floor is named.
std::string mixed_msh(const std::array<int, 3>& counts) {
  const int corners = (counts[0] + 1) * (counts[1] + 1) * (counts[2] + 1);
  std::vector<int> tags(2L * corners);
  std::iota(tags.begin(), tags.end(), 1);
  std::ranges::shuffle(tags, std::mt19937(any_int(0, 1 << 30)));
  std::map<std::array<double, 3>, int> tag_at;
  const auto node = [&](double x, double y, double z) {
    return tag_at.try_emplace({x, y, z}, 7 * tags[tag_at.size() % tags.size()]).first->second;
  };
  std::vector<std::string> elements;
  const auto add = [&](int type, int group, const std::vector<int>& nodes) {
    elements.push_back(
        absl::StrFormat("%d %d 2 %d 1 %s", elements.size() + 1, type, group, absl::StrJoin(nodes, " ")));
  };
  for (int column = 0; column < counts[0] * counts[1]; ++column) {
    const int x = column % counts[0], y = column / counts[0], kind = any_int(0, 3);
    for (int z = 0; z < counts[2]; ++z) {
      const std::vector<int> n = {
          node(x, y, z),     node(x + 1, y, z),     node(x + 1, y + 1, z),     node(x, y + 1, z),
          node(x, y, z + 1), node(x + 1, y, z + 1), node(x + 1, y + 1, z + 1), node(x, y + 1, z + 1)};
      if (z == 0 && kind != 1) add(3, 1, {n[0], n[1], n[2], n[3]});
      if (kind == 0) add(5, 2, n);
      for (int half = 1; half <= 2 && kind == 1; ++half) {
        if (z == 0) add(2, 1, {n[0], n[half], n[half + 1]});
        add(6, 2, {n[0], n[half], n[half + 1], n[4], n[half + 4], n[half + 5]});
      }
      for (const char* face : {"0123", "4567", "0154", "1265", "2376", "3047"}) {
        if (kind == 2)
          add(7, 2,
              {n[face[0] - '0'], n[face[1] - '0'], n[face[2] - '0'], n[face[3] - '0'],
               node(x + 0.5, y + 0.5, z + 0.5)});
      }
    }
  }
  std::string text = absl::StrFormat(
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 \"the "
      "floor\"\n$EndPhysicalNames\n$Nodes\n%d\n",
      tag_at.size());
  for (const auto& [place, tag] : tag_at) absl::StrAppend(&text, tag, " ", absl::StrJoin(place, " "), "\n");
  return absl::StrCat(text, "$EndNodes\n$Elements\n", elements.size(), "\n", absl::StrJoin(elements, "\n"),
                      "\n$EndElements\n");
}

RC_GTEST_PROP(MshFiles, MixedElementsSplitIntoTetrahedraThatFit, ()) {
  const std::array counts = {any_int(1, 4), any_int(1, 4), any_int(1, 4)};
  const NamedMesh named = read_msh(mixed_msh(counts)).value();
  mesh::MeshSource<3> source{named.points};
  for (Index cell = 0; cell < named.cell_count(); ++cell)
    std::ranges::copy(named.cell(cell), source.cells.emplace_back().begin());
  const mesh::Mesh<3> built = mesh::Mesh<3>::build(source).value();
  const auto [x, y, z] = counts;
  RC_ASSERT(std::abs(std::accumulate(built.cell_volume.begin(), built.cell_volume.end(), 0.0) - x * y * z) <
            1e-9);
  // A face that did not fit its neighbour would count as boundary.
  RC_ASSERT(count_of(built.boundary) == 4 * (x * y + y * z + z * x));
  RC_ASSERT(named.patches.at(0).name == "the floor");
  RC_ASSERT(count_of(named.patches[0].faces) == 3 * 2 * x * y);
  RC_ASSERT(named.groups.at(0).name == "2");

  const Point point = any_point(3.5);
  const bool is_inside = Bounds{{}, {{1.0 * x, 1.0 * y, 1.0 * z}}}.distance(point) == 0;
  RC_ASSERT(CellFinder(named).holds(point) == is_inside);
}

RC_GTEST_PROP(MshFiles, OneThatIsCutShortAnywhereIsRefused, ()) {
  const std::string text = mixed_msh({2, 1, 1});
  RC_ASSERT(absl::IsInvalidArgument(read_msh(text.substr(0, any_int(0, count_of(text) - 1))).status()));
}

// A dart of second order, with a line inside it, in two groups at once.
constexpr const char* kDart = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
2
1 1 "Maße"
1 2 "seam"
$EndPhysicalNames
$Nodes
5
1 0 0 3
2 2 1 3
3 0 2 3
4 1.5 1 3
9 7 7 7
$EndNodes
$Elements
4
1 8 2 1 1 1 2 9
2 1 2 2 1 2 4
3 16 2 5 1 1 2 3 4 9 9 9 9
4 16 2 6 1 1 2 3 4 9 9 9 9
$EndElements
)";

TEST(MshFiles, ADartIsCutAtItsNotchAndCountsOnce) {
  const NamedMesh mesh = read_msh(kDart).value();
  EXPECT_EQ(mesh.dimension, 2);
  EXPECT_THAT(mesh.cells, testing::ElementsAre(0, 1, 3, 1, 2, 3));
  EXPECT_THAT(mesh.groups.at(1).cells, testing::ElementsAre(0, 1));
  EXPECT_THAT(mesh.patches.at(0).faces, testing::ElementsAre(0, 1));
  EXPECT_THAT(mesh.patches.at(1).faces, testing::IsEmpty());
}

TEST(MshFiles, ReadTheSameHoweverTheyWereSaved) {
  const std::string latin = absl::StrReplaceAll(kDart, {{"ß", "\xDF"}, {"\n", "\r\n"}, {"1.5", "+15E-1"}});
  std::string wide = "\xFF\xFE";
  for (const char c : latin) wide += {c, '\0'};
  for (const std::string& saved : {latin, wide, wide.substr(2), "\xEF\xBB\xBF" + std::string(kDart),
                                   absl::StrReplaceAll(kDart, {{"\n", "\r"}})}) {
    const NamedMesh mesh = read_msh(saved).value();
    EXPECT_EQ(mesh.patches.at(0).name, "Maße");
    EXPECT_EQ(mesh.points, read_msh(kDart)->points);
  }
}

TEST(MshFiles, FaultsNameTheirCause) {
  for (const auto& [from, to, cause] :
       {std::array{"1.5", "1,5", "line 14, expected a number with a decimal point"},
        {"2.2 0", "4 0", "version 4;"},
        {"1.5", "nan", "not a number"},
        {"9 7 7", "4 7 7", "two nodes numbered 4"},
        {"1 1 2 9", "1 1 8 9", "node 8"},
        {"4 16", "4 999", "type 999"},
        {"1.5 1 3", "1.5 1 4", "no volume elements"},
        {"$Nodes\n5", "$Nodes\n999999999999", "line 16"},
        {"$MeshFormat", "Point(1) = {0, 0, 0};", "not a Gmsh mesh"}}) {
    EXPECT_THAT(std::string(read_msh(absl::StrReplaceAll(kDart, {{from, to}})).status().message()),
                HasSubstr(cause));
  }
}

// The faces of the cube from -1 to 1, in another frame.
std::vector<Point> cube_corners(const Mat<3>& axes) {
  std::vector<Point> corners;
  for (int face = 0; face < 6; ++face) {
    for (const int k : {0, 1, 2, 3, 2, 1}) {
      Point corner;
      corner[face / 2] = face % 2 == 0 ? -1 : 1;
      corner[(face / 2 + 1) % 3] = k % 2 == 0 ? -1 : 1;
      corner[(face / 2 + 2) % 3] = k / 2 == 0 ? -1 : 1;
      corners.push_back(times(transposed(axes), corner));
    }
  }
  return corners;
}

std::string text_stl(const std::vector<Point>& corners) {
  std::string text = "solid a vertex\n";
  for (std::size_t i = 0; i < corners.size(); ++i) {
    absl::StrAppendFormat(&text, "%s VERTEX %.17g %.17g %.17g\n%s",
                          i % 3 == 0 ? "facet normal 0 0 0\nouter loop\n" : "", corners[i][0], corners[i][1],
                          corners[i][2], i % 3 == 2 ? "endloop\nendfacet\n" : "");
  }
  return text + "endsolid";
}

std::string binary_stl(const std::vector<Point>& corners) {
  std::string bytes = "solid, it claims";
  bytes.resize(80);
  const auto append = [&](const auto& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  };
  append(count_of(corners) / 3);
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (i % 3 == 0) append(Vecf<3>());
    append(convert<Vecf<3>>(corners[i]));
    if (i % 3 == 2) append(std::uint16_t{0});
  }
  return bytes;
}

RC_GTEST_PROP(StlFiles, ATurnedCubeHoldsAndMeasuresAsABox, (bool is_binary)) {
  const double turn = any_real(0, 7), tilt = any_int(0, 2) * any_real(0, 7);
  const Point right{{std::cos(turn), std::sin(turn), 0}};
  const Point up{{-std::sin(turn) * std::sin(tilt), std::cos(turn) * std::sin(tilt), std::cos(tilt)}};
  const Mat<3> axes{{right, cross(up, right), up}};
  const Solid cube = std::make_shared<const ClosedSurface>(
      read_stl((is_binary ? binary_stl : text_stl)(cube_corners(axes))).value());
  const Solid box = Bounds{{{-1, -1, -1}}, {{1, 1, 1}}};
  for (int i = 0; i < 20; ++i) {
    const Point point = any_point(1.6);
    const double distance = distance_to_surface(box, times(axes, point), 3);
    RC_ASSERT(std::abs(distance_to_surface(cube, point, 3) - distance) < 1e-6);
    RC_ASSERT(distance < 1e-5 || contains(cube, point) == contains(box, times(axes, point)));
  }
}

TEST(StlFiles, FaultsNameTheirCause) {
  const std::vector<Point> cube = cube_corners(identity<3>());
  const auto fault = [](const std::string& bytes) { return std::string(read_stl(bytes).status().message()); };
  EXPECT_THAT(fault(text_stl({cube.begin(), cube.end() - 3})), HasSubstr("holes: 3 edges"));
  EXPECT_THAT(fault(text_stl(cube).substr(0, 300)), HasSubstr("cut short"));
  EXPECT_THAT(fault(binary_stl(cube).substr(0, 300)), HasSubstr("promises 684 bytes"));
  EXPECT_THAT(fault(text_stl({})), HasSubstr("no triangles"));
  EXPECT_THAT(fault("v 0 0 0"), HasSubstr("not an STL file"));
}

// No step shorter than the distance may cross the surface, and a little more must reach it in some direction.
RC_GTEST_PROP(Solids, TheDistanceIsThatToWhereTheyEnd, ()) {
  const std::array<Solid, 3> solids = {
      Ball{any_point(0.3), any_real(0.5, 1)},
      Cylinder{any_point(0.3), any_point(0.5) + Point{{1, 0, 0}}, any_real(0.5, 1)},
      Polygon{{{{-1, -1}}, {{1, -1}}, {{1, 0}}, {{0, 0}}, {{0, 1}}, {{-1, 1}}}}};
  for (const Solid& solid : solids) {
    const Point point = any_point(1.5);
    const double distance = distance_to_surface(solid, point, 3);
    RC_PRE(distance > 1e-3);
    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    bool is_reached = false;
    for (int i = 0; i < 3000; ++i) {
      const Point way{{normal(random), normal(random), normal(random)}};
      const auto crosses = [&](double share) {
        return contains(solid, point + (share * distance / norm(way)) * way) != contains(solid, point);
      };
      RC_ASSERT(!crosses(0.999));
      is_reached = is_reached || crosses(1.2);
    }
    RC_ASSERT(is_reached);
  }
}

}  // namespace
}  // namespace pfem::geometry
