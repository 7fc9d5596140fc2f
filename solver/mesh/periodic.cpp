#include "solver/mesh/periodic.h"

#include <map>
#include <numeric>
#include <set>

#include "solver/base/describe.h"
#include "solver/base/status.h"

namespace pfem::mesh {
namespace {

// Places closer than this share of the bounding box's diagonal are the same.
constexpr double kSamePlace = 1e-7;

// A face that is tagged several times belongs to its last patch.
template <int Dim>
std::vector<typename MeshSource<Dim>::Face> periodic_faces(const MeshSource<Dim>& source) {
  if (source.periodic_patches.empty()) return {};
  std::map<std::array<Index, Dim>, int> patch_of;
  for (auto [nodes, patch] : source.tagged_faces) {
    std::ranges::sort(nodes);
    patch_of[nodes] = patch;
  }
  std::vector<typename MeshSource<Dim>::Face> faces;
  for (const auto& [nodes, patch] : patch_of) {
    if (std::ranges::count(source.periodic_patches, patch) > 0) faces.push_back({nodes, patch});
  }
  return faces;
}

// Points each node of the upper side at its match on the lower one.
template <int Dim>
absl::Status match_nodes(const std::vector<Vec<Dim>>& points, const std::set<Index>& lower_side,
                         const std::set<Index>& upper_side, int axis, double tolerance,
                         std::vector<Index>& twin) {
  const auto unmatched = [&](Index node) {
    return absl::InvalidArgumentError(absl::StrCat("the periodic sides along ", std::string(1, "xyz"[axis]),
                                                   " do not match: no node lies opposite ",
                                                   describe(points[node])));
  };
  // Along a slanted line, hardly any two nodes of a side are level.
  const auto rank = [&](Index node) {
    return points[node][(axis + 1) % Dim] + (Dim == 3 ? 0.618034 * points[node][(axis + 2) % Dim] : 0);
  };
  std::multimap<double, Index> waiting;
  for (const Index node : lower_side) waiting.emplace(rank(node), node);
  for (const Index node : upper_side) {
    const auto last = waiting.upper_bound(rank(node) + 2 * tolerance);
    const auto match =
        std::find_if(waiting.lower_bound(rank(node) - 2 * tolerance), last, [&](const auto& entry) {
          Vec<Dim> offset = points[node] - points[entry.second];
          offset[axis] = 0;
          return norm(offset) <= tolerance;
        });
    if (match == last) return unmatched(node);
    twin[node] = match->second;
    waiting.erase(match);
  }
  return waiting.empty() ? absl::OkStatus() : unmatched(waiting.begin()->second);
}

template <int Dim>
absl::Status check_width(const MeshSource<Dim>& source, int axis, double period) {
  for (const Cell<Dim>& cell : source.cells) {
    const auto coordinate = [&](Index node) { return source.points[node][axis]; };
    const auto [low, high] = std::ranges::minmax(cell, {}, coordinate);
    if (coordinate(high) - coordinate(low) < 0.499 * period) continue;
    return absl::InvalidArgumentError(absl::StrCat("the element at ", describe(source.points[low]),
                                                   " spans half the way between the periodic sides or more"));
  }
  return absl::OkStatus();
}

}  // namespace

template <int Dim>
absl::StatusOr<Seams<Dim>> match_periodic_sides(const MeshSource<Dim>& source, const Vec<Dim>& lower,
                                                const Vec<Dim>& upper) {
  Seams<Dim> seams{periodic_faces(source), std::vector<Index>(source.points.size()), {}};
  std::iota(seams.twin.begin(), seams.twin.end(), 0);
  const double tolerance = kSamePlace * norm(upper - lower);

  std::array<std::set<Index>, std::size_t{2} * Dim> sides;
  for (const auto& face : seams.faces) {
    const auto holds_face = [&](int side) {
      const double level = side % 2 == 0 ? lower[side / 2] : upper[side / 2];
      return std::ranges::all_of(face.nodes, [&](Index node) {
        return std::abs(source.points[node][side / 2] - level) <= tolerance;
      });
    };
    int side = 0;
    while (side < 2 * Dim && !holds_face(side)) ++side;
    if (side == 2 * Dim) {
      return absl::InvalidArgumentError(absl::StrCat("the periodic boundary ", source.patch_names[face.patch],
                                                     " leaves the sides of the bounding box at ",
                                                     describe(source.points[face.nodes[0]])));
    }
    sides[side].insert(face.nodes.begin(), face.nodes.end());
  }

  for (int axis = 0; axis < Dim; ++axis) {
    if (sides[2 * axis].empty() && sides[2 * axis + 1].empty()) continue;
    seams.period[axis] = upper[axis] - lower[axis];
    PFEM_TRY(match_nodes(source.points, sides[2 * axis], sides[2 * axis + 1], axis, tolerance, seams.twin));
    PFEM_TRY(check_width(source, axis, seams.period[axis]));
  }
  // A corner reaches its twin in one jump for each axis.
  for (Index& twin : seams.twin) {
    for (int jump = 1; jump < Dim; ++jump) twin = seams.twin[twin];
  }
  return seams;
}

template absl::StatusOr<Seams<2>> match_periodic_sides(const MeshSource<2>&, const Vec<2>&, const Vec<2>&);
template absl::StatusOr<Seams<3>> match_periodic_sides(const MeshSource<3>&, const Vec<3>&, const Vec<3>&);

}  // namespace pfem::mesh
