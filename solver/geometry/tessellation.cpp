#include "solver/geometry/tessellation.h"

#include <numbers>

#include "solver/base/disjoint_sets.h"
#include "solver/geometry/facet.h"

namespace pfem::geometry {
namespace {

using Triangles = Tessellation<3>;
using Ring = std::vector<Vec<2>>;  // anticlockwise

int sides_around(double radius, double size) {
  constexpr double kFewest = 48, kMost = 1024, kSag = 0.01;
  const double sides = std::numbers::pi * std::sqrt(radius / (2 * kSag * size));
  return 4 * static_cast<int>(std::ceil(std::clamp(sides, kFewest, kMost) / 4));
}

Ring circle(const Vec<2>& centre, double radius, double size) {
  Ring ring(sides_around(radius, size));
  for (Index i = 0; i < count_of(ring); ++i) {
    const double angle = 2 * std::numbers::pi * i / count_of(ring);
    ring[i] = centre + radius * Vec<2>{{std::cos(angle), std::sin(angle)}};
  }
  return ring;
}

double turn(const Vec<2>& a, const Vec<2>& b, const Vec<2>& c) {
  return determinant(Mat<2>{{b - a, c - a}});
}

Ring ring_of(const Bounds& box, double) {
  const auto &low = box.lower, &high = box.upper;
  return {{{low[0], low[1]}}, {{high[0], low[1]}}, {{high[0], high[1]}}, {{low[0], high[1]}}};
}

Ring ring_of(const Ball& ball, double size) {
  return circle(convert<Vec<2>>(ball.centre), ball.radius, size);
}

Ring ring_of(const Cylinder& cylinder, double) {
  const auto from = convert<Vec<2>>(cylinder.from), along = convert<Vec<2>>(cylinder.axis);
  const Vec<2> left = (cylinder.radius / norm(along)) * Vec<2>{{-along[1], along[0]}};
  return {from - left, from + along - left, from + along + left, from + left};
}

Ring ring_of(const Polygon& polygon, double) {
  Ring ring;
  for (const Point& corner : polygon.corners) {
    if (ring.empty() || ring.back() != convert<Vec<2>>(corner)) ring.push_back(convert<Vec<2>>(corner));
  }
  if (ring.size() > 1 && ring.back() == ring[0]) ring.pop_back();
  double area = 0;
  for (std::size_t i = 2; i < ring.size(); ++i) area += turn(ring[0], ring[i - 1], ring[i]);
  if (area < 0) std::ranges::reverse(ring);
  return ring;
}

Ring ring_of(const std::shared_ptr<const ClosedSurface>&, double) {
  return {};  // It has no 2D form.
}

// By cutting off ears.
Triangles fill(Ring ring) {
  Triangles triangles;
  for (std::size_t at = 0, misses = 0; ring.size() > 2; at = (at + 1) % ring.size()) {
    const Vec<2> a = ring[(at + ring.size() - 1) % ring.size()], b = ring[at],
                 c = ring[(at + 1) % ring.size()];
    const bool is_ear =
        turn(a, b, c) >= 0 && std::ranges::none_of(ring, [&](const Vec<2>& p) {
          return p != a && p != b && p != c && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 && turn(c, a, p) >= 0;
        });
    if (!is_ear && ++misses <= ring.size()) continue;
    if (turn(a, b, c) > 0) triangles.push_back({convert<Point>(a), convert<Point>(b), convert<Point>(c)});
    ring.erase(ring.begin() + static_cast<std::ptrdiff_t>(at));
    misses = 0;
  }
  return triangles;
}

// The rows of `frame` are right-handed: the ring's two axes, and the way to the other end.
Triangles prism(const Ring& ring, const Point& base, const Mat<3>& frame) {
  const auto place = [&](const auto& point, double height) {
    return base + point[0] * frame[0] + point[1] * frame[1] + height * frame[2];
  };
  Triangles triangles;
  for (const auto& [a, b, c] : fill(ring)) {
    triangles.push_back({place(a, 1), place(b, 1), place(c, 1)});
    triangles.push_back({place(a, 0), place(c, 0), place(b, 0)});
  }
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const Vec<2>&a = ring[i], &b = ring[(i + 1) % ring.size()];
    triangles.push_back({place(a, 0), place(b, 0), place(b, 1)});
    triangles.push_back({place(a, 0), place(b, 1), place(a, 1)});
  }
  return triangles;
}

Triangles along_z(const Ring& ring, double from, double to) {
  Mat<3> frame = identity<3>();
  frame[2][2] = to - from;
  return prism(ring, {{0, 0, from}}, frame);
}

Triangles cover(const Bounds& box, double size, const Bounds&) {
  return along_z(ring_of(box, size), box.lower[2], box.upper[2]);
}

Triangles cover(const Polygon& polygon, double size, const Bounds& space) {
  return along_z(ring_of(polygon, size), space.lower[2] - size, space.upper[2] + size);
}

Triangles cover(const Cylinder& cylinder, double size, const Bounds&) {
  const Point along = (1 / norm(cylinder.axis)) * cylinder.axis;
  const Point across = cross(along, identity<3>()[std::abs(along[0]) < 0.5 ? 0 : 1]);
  const Point first = (1 / norm(across)) * across;
  return prism(circle({}, cylinder.radius, size), cylinder.from,
               {{first, cross(along, first), cylinder.axis}});
}

// An octahedron, with its faces quartered again and again.
Triangles cover(const Ball& ball, double size, const Bounds&) {
  constexpr int kMostSides = 256;
  Triangles triangles;
  for (int signs = 0; signs < 8; ++signs) {
    Mat<3> corners;
    for (int axis = 0; axis < 3; ++axis) corners[axis][axis] = ((signs >> axis) & 1) != 0 ? -1 : 1;
    if (determinant(corners) < 0) std::swap(corners[0], corners[1]);
    triangles.push_back(corners.values);
  }
  const auto between = [](const Point& a, const Point& b) { return (1 / norm(a + b)) * (a + b); };
  for (int sides = 4; sides < std::min(sides_around(ball.radius, size), kMostSides); sides *= 2) {
    for (const auto& [a, b, c] : std::exchange(triangles, {})) {
      const Point ab = between(a, b), bc = between(b, c), ca = between(c, a);
      triangles.insert(triangles.end(), {{a, ab, ca}, {ab, b, bc}, {ca, bc, c}, {ab, bc, ca}});
    }
  }
  for (auto& corners : triangles) {
    for (Point& corner : corners) corner = ball.centre + ball.radius * corner;
  }
  return triangles;
}

// Each shell faces one way, and its largest triangle shows which.
Triangles cover(const std::shared_ptr<const ClosedSurface>& surface, double, const Bounds&) {
  const std::vector<Index>& nodes = surface->triangles;
  DisjointSets shells(count_of(surface->points));
  Triangles triangles;
  for (std::size_t i = 0; i < nodes.size(); i += 3) {
    shells.join(nodes[i], nodes[i + 1]);
    shells.join(nodes[i], nodes[i + 2]);
    triangles.push_back(
        {surface->points[nodes[i]], surface->points[nodes[i + 1]], surface->points[nodes[i + 2]]});
  }
  std::vector<std::pair<double, std::size_t>> largest(surface->points.size());
  for (std::size_t i = 0; i < triangles.size(); ++i) {
    auto& best = largest[shells.root(nodes[3 * i])];
    best = std::max(best, {norm(area_vector(triangles[i])), i});
  }
  std::vector<bool> faces_in(largest.size());
  for (std::size_t shell = 0; shell < largest.size(); ++shell) {
    const auto [area, i] = largest[shell];
    faces_in[shell] = area > 0 && surface->encloses(middle_of(triangles[i]) +
                                                    (1e-6 / std::sqrt(area)) * area_vector(triangles[i]));
  }
  for (std::size_t i = 0; i < triangles.size(); ++i) {
    if (faces_in[shells.root(nodes[3 * i])]) std::swap(triangles[i][0], triangles[i][1]);
  }
  std::erase_if(triangles, [](const auto& corners) { return area_vector(corners) == Point{}; });
  return triangles;
}

}  // namespace

template <int Dim>
Tessellation<Dim> tessellate(const Solid& solid, double size, const Bounds& space) {
  if constexpr (Dim == 3) {
    return std::visit([&](const auto& shape) { return cover(shape, size, space); }, solid);
  } else {
    const Ring ring = std::visit([&](const auto& shape) { return ring_of(shape, size); }, solid);
    Tessellation<2> outline;
    for (std::size_t i = 0; i < ring.size(); ++i) outline.push_back({ring[(i + 1) % ring.size()], ring[i]});
    return outline;
  }
}

template <int Dim>
Tessellation<Dim> subdivide(Tessellation<Dim> facets, double size) {
  for (std::size_t i = 0; i < facets.size();) {
    const auto corners = facets[i];
    const auto length = [&](int k) { return norm(corners[(k + 1) % Dim] - corners[k]); };
    int longest = 0;
    for (int k = 1; k < Dim; ++k) longest = length(k) > length(longest) ? k : longest;
    if (length(longest) <= size) {
      ++i;
      continue;
    }
    const int next = (longest + 1) % Dim;
    facets.push_back(corners);
    facets[i][longest] = facets.back()[next] = 0.5 * (corners[longest] + corners[next]);
  }
  return facets;
}

std::vector<std::array<Point, 3>> triangles_of(const Tessellation<2>& outline) {
  Ring ring;
  for (const auto& ends : outline) ring.push_back(ends[1]);
  return fill(ring);
}

template Tessellation<2> tessellate<2>(const Solid&, double, const Bounds&);
template Tessellation<3> tessellate<3>(const Solid&, double, const Bounds&);
template Tessellation<2> subdivide<2>(Tessellation<2>, double);
template Tessellation<3> subdivide<3>(Tessellation<3>, double);

}  // namespace pfem::geometry
