#include "solver/geometry/element_shapes.h"

#include <algorithm>
#include <map>

namespace pfem::geometry {
namespace {

using Faces = std::vector<std::vector<int>>;

// By the count of corners, in the numbering of Gmsh's manual.
const Faces& faces_of(std::size_t corners) {
  static const std::map<std::size_t, Faces> all = {
      {5, {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}},
      {6, {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}},
      {8, {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}}};
  return all.at(corners);
}

// Some meshers write a prism as a hexahedron with corners repeated. The flat parts of that are left out.
void add_simplex(std::span<const Index> nodes, std::vector<Index>& simplices) {
  if (std::ranges::all_of(nodes, [&](Index node) { return std::ranges::count(nodes, node) == 1; }))
    simplices.insert(simplices.end(), nodes.begin(), nodes.end());
}

void add_fan(std::span<const Index> corners, std::size_t hub, std::vector<Index>& triangles) {
  const auto corner = [&](std::size_t k) { return corners[(hub + k) % corners.size()]; };
  for (std::size_t k = 1; k + 1 < corners.size(); ++k)
    add_simplex(std::array{corner(0), corner(k), corner(k + 1)}, triangles);
}

}  // namespace

std::optional<ElementShape> element_shape(std::int64_t type) {
  static const std::map<std::int64_t, ElementShape> shapes = {
      {15, {0, 1, 1}},  {1, {1, 2, 2}},   {8, {1, 2, 3}},   {26, {1, 2, 4}},   {27, {1, 2, 5}},
      {28, {1, 2, 6}},  {2, {2, 3, 3}},   {9, {2, 3, 6}},   {20, {2, 3, 9}},   {21, {2, 3, 10}},
      {22, {2, 3, 12}}, {23, {2, 3, 15}}, {24, {2, 3, 15}}, {25, {2, 3, 21}},  {3, {2, 4, 4}},
      {10, {2, 4, 9}},  {16, {2, 4, 8}},  {36, {2, 4, 16}}, {37, {2, 4, 25}},  {4, {3, 4, 4}},
      {11, {3, 4, 10}}, {29, {3, 4, 20}}, {30, {3, 4, 35}}, {31, {3, 4, 56}},  {5, {3, 8, 8}},
      {12, {3, 8, 27}}, {17, {3, 8, 20}}, {92, {3, 8, 64}}, {93, {3, 8, 125}}, {6, {3, 6, 6}},
      {13, {3, 6, 18}}, {18, {3, 6, 15}}, {7, {3, 5, 5}},   {14, {3, 5, 14}},  {19, {3, 5, 13}}};
  const auto found = shapes.find(type);
  return found == shapes.end() ? std::nullopt : std::optional(found->second);
}

// A solid is the cone from its lowest node over the faces that do not have it.
void split_element(int dimension, std::span<const Index> corners, std::vector<Index>& simplices) {
  if (std::ssize(corners) == dimension + 1) return add_simplex(corners, simplices);
  const auto lowest = std::ranges::min_element(corners);
  if (dimension == 2) return add_fan(corners, lowest - corners.begin(), simplices);
  std::vector<Index> face, triangles;
  for (const std::vector<int>& positions : faces_of(corners.size())) {
    face.clear();
    for (const int position : positions) face.push_back(corners[position]);
    if (std::ranges::count(face, *lowest) == 0) split_element(2, face, triangles);
  }
  for (std::size_t i = 0; i < triangles.size(); i += 3)
    add_simplex(std::array{*lowest, triangles[i], triangles[i + 1], triangles[i + 2]}, simplices);
}

// The diagonal joins the two corners whose angles add up to more, which is Delaunay's rule, and which cuts a
// dart at its notch.
void split_plane_quadrilateral(std::span<const Index> corners, const std::vector<Point>& points,
                               std::vector<Index>& triangles) {
  const auto point = [&](int k) { return points[corners[k % 4]]; };
  const double turn = cross(point(2) - point(0), point(3) - point(1))[2] > 0 ? 1 : -1;
  std::array<double, 2> sums{};
  for (int k = 0; k < 4; ++k) {
    const Point ahead = point(k + 1) - point(k), back = point(k + 3) - point(k);
    sums[k % 2] += std::atan2(-turn * cross(ahead, back)[2], -dot(ahead, back));
  }
  // Each term is the angle less a half turn.
  add_fan(corners, sums[1] > sums[0] + 1e-6 ? 1 : 0, triangles);
}

}  // namespace pfem::geometry
