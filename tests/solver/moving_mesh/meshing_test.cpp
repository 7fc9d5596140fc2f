// The geometry under the moving mesh, on random input.
#include <gmock/gmock.h>

#include <numbers>
#include <random>

#include "solver/bodies/rigid_body.h"
#include "solver/moving_mesh/alpha_shape.h"
#include "tests/support/property.h"

namespace pfem::moving_mesh {
namespace {

using test::any_int;

template <int Dim>
Vec<Dim> random_point(std::mt19937& random, double reach) {
  Vec<Dim> point;
  for (double& coordinate : point.values) coordinate = std::uniform_real_distribution(-reach, reach)(random);
  return point;
}

// A lattice is the worst input: the corners of each cube lie on one sphere, and a little noise makes slivers.
template <int Dim>
void fill_lattice(std::mt19937& random, double noise, Fluid<Dim>& fluid) {
  constexpr int kSide = 5;
  for (int number = 0; number < std::pow(kSide, Dim); ++number) {
    Node<Dim> node{.position = random_point<Dim>(random, noise), .size = 1};
    for (int axis = 0, rest = number; axis < Dim; ++axis, rest /= kSide)
      node.position[axis] = rest % kSide + (rest % kSide % (kSide - 1) == 0 ? 0 : node.position[axis]);
    fluid.nodes.add(node);
  }
  const Triangulation<Dim> all = triangulate(fluid.nodes);
  fluid.tiling.take(all, std::vector<MaterialId>(all.cells.size()), fluid.nodes.count());
  fluid.measure();
}

template <int Dim>
void check_lattice() {
  std::mt19937 random(any_int(0, 1'000'000));
  const problem::Problem problem{.materials = {{"water", 2}}};
  Fluid<Dim> fluid(problem);
  fill_lattice(random, std::pow(10.0, -any_int(1, 17)), fluid);
  RC_ASSERT(std::abs(std::accumulate(fluid.elements.mass.begin(), fluid.elements.mass.end(), 0.0) -
                     2 * std::pow(4, Dim)) < 0.2);

  Mat<Dim> slope;
  for (Vec<Dim>& row : slope.values) row = random_point<Dim>(random, 1);
  std::vector<Vec<Dim>> noise(fluid.nodes.count());
  for (Vec<Dim>& value : noise) value = random_point<Dim>(random, 1);
  int exact = 0;
  for (Index cell = 0; cell < fluid.tiling.cell_count(); ++cell) {
    const auto gradient = [&](const auto& at) { return fluid.elements.gradient(cell, fluid.tiling, at); };
    exact += frobenius_norm(gradient([&](Index node) { return times(slope, fluid.nodes[node].position); }) -
                            slope) < 1e-9
                 ? 1
                 : 0;
    RC_ASSERT(frobenius_norm(gradient([&](Index node) { return noise[node]; })) < 50);
  }
  RC_ASSERT(exact == fluid.tiling.cell_count());
}

RC_GTEST_PROP(Meshing, CellsFillALatticeAndSliversGiveExactAndBoundedGradients, ()) {
  check_lattice<2>();
  check_lattice<3>();
}

template <int Dim>
geometry::Solid any_solid(std::mt19937& random, double& volume) {
  const auto centre = convert<Point>(random_point<Dim>(random, 1));
  const double radius = std::uniform_real_distribution(0.2, 1.0)(random);
  const Point axis = convert<Point>(random_point<Dim>(random, 1)) + Point{{1.1, 0, 0}};
  const double disc = std::numbers::pi * square(radius);
  const int kind = any_int(0, 2);
  if (kind == 0) {
    volume = Dim == 2 ? disc : 4 * disc * radius / 3;
    return geometry::Ball{centre, radius};
  }
  if (kind == 1) {
    volume = norm(axis) * (Dim == 2 ? 2 * radius : disc);
    return geometry::Cylinder{centre, axis, radius};
  }
  // A star, clockwise. In 3D it reaches one size past the unit box.
  geometry::Polygon star;
  for (int k = 0; k < 10; ++k) {
    const double angle = -k * std::numbers::pi / 5;
    star.corners.push_back(convert<Point>(
        convert<Vec<2>>(centre) + (k % 2 == 0 ? 1.3 : radius) * Vec<2>{{std::cos(angle), std::sin(angle)}}));
  }
  volume = 6.5 * radius * std::sin(std::numbers::pi / 5) * (Dim == 2 ? 1 : 1.2);
  return star;
}

template <int Dim>
void check_solid() {
  std::mt19937 random(any_int(0, 1'000'000));
  double volume = 0;
  const problem::Body given{.shape = any_solid<Dim>(random, volume), .density = 1};
  const auto facets = geometry::tessellate<Dim>(given.shape, 0.1, {{}, {{1, 1, 1}}});
  const bodies::RigidBody body = bodies::RigidBody::of<Dim>(given, facets);
  RC_ASSERT(std::abs(body.volume - volume) < 0.01 * volume);

  // However it moves, a path from outside that ends in it is stopped.
  bodies::Surfaces<Dim> surfaces;
  surfaces.all.emplace_back(bodies::Surface<Dim>::Kind::kBody, 0, problem::Boundary(), facets);
  const Vec<Dim> shift = random_point<Dim>(random, 3), from = random_point<Dim>(random, 5);
  surfaces.all[0].expect([&](Index facet, int k) { return facets[facet][k] + shift; });
  RC_PRE(!contains(given.shape, convert<Point>(from)));
  RC_ASSERT(surfaces.first_hit(from, convert<Vec<Dim>>(body.origin) + shift, 0.1, true).has_value());
}

RC_GTEST_PROP(Meshing, TessellationsHaveTheirVolumeAndNoPathGetsIn, ()) {
  check_solid<2>();
  check_solid<3>();
}

TEST(Meshing, AnStlSolidFacesOutWhicheverWayItsFileDoes) {
  const geometry::Bounds brick{{{1, 1, 1}}, {{2, 3, 4}}};
  for (const bool is_turned : {false, true}) {
    std::vector<Point> corners;
    for (const auto& [a, b, c] : geometry::tessellate<3>(brick, 1, brick))
      corners.insert(corners.end(), {a, is_turned ? c : b, is_turned ? b : c});
    const problem::Body given{.shape = std::make_shared<const geometry::ClosedSurface>(
                                  geometry::ClosedSurface::build(corners).value()),
                              .density = 2};
    const bodies::RigidBody body =
        bodies::RigidBody::of<3>(given, geometry::tessellate<3>(given.shape, 1, brick));
    EXPECT_NEAR(body.volume, 6, 1e-12);
    EXPECT_LT(norm(body.origin - brick.middle()), 1e-12);
    EXPECT_NEAR(body.inertia().angular[0][0], 13, 1e-9);
  }
}

}  // namespace
}  // namespace pfem::moving_mesh
