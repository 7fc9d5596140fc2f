#include "solver/mesh/locate.h"

#include <algorithm>
#include <limits>
#include <numbers>

#include "solver/mesh/clip.h"

namespace pfem::mesh {

template <int Dim>
std::optional<Place<Dim>> locate(const Mesh<Dim>& mesh, const Vec<Dim>& point) {
  constexpr double kOutside = -1e-7;
  const std::vector<Index> holders = select(mesh.cell_count(), [&](Index cell) {
    return std::ranges::min(weights_at(mesh, cell, point).values) > kOutside;
  });
  if (holders.empty()) return std::nullopt;
  return Place<Dim>{holders[0], weights_at(mesh, holders[0], point)};
}

template <int Dim>
std::vector<Chord<Dim>> chords_along(const Mesh<Dim>& mesh, Vec<Dim> point, int axis) {
  // Step towards the centre, by amounts in no rational ratio, to get off faces and walls.
  double nudge = 1e-7 * mesh.cell_size[0];
  for (int other = 0; other < Dim; ++other, nudge *= std::numbers::sqrt2) {
    point[other] += 2 * point[other] < mesh.lower[other] + mesh.upper[other] ? nudge : -nudge;
  }
  point[axis] = mesh.lower[axis];

  return collect<Chord<Dim>>(Chunks(mesh.cell_count()), [&](Index cell, std::vector<Chord<Dim>>& out) {
    const Weights<Dim> start = weights_at(mesh, cell, point);
    Weights<Dim> slope;
    double enter = -std::numeric_limits<double>::infinity();
    double leave = std::numeric_limits<double>::infinity();
    for (int k = 0; k <= Dim; ++k) {
      slope[k] = mesh.gradients[cell][k][axis];
      if (slope[k] > 0) {
        enter = std::max(enter, -start[k] / slope[k]);
      } else if (slope[k] < 0) {
        leave = std::min(leave, -start[k] / slope[k]);
      } else if (start[k] < 0) {
        return;
      }
    }
    if (enter < leave) out.push_back({cell, start + enter * slope, start + leave * slope, leave - enter});
  });
}

template <int Dim>
std::vector<Vec<Dim>> inset_points(const Mesh<Dim>& mesh) {
  constexpr double kInset = 1e-7;
  std::vector<Vec<Dim>> points = mesh.points;
  const auto move_in = [&](const BoundaryFace& face) {
    const Vec<Dim>& inward = mesh.gradients[face.cell][face.side];
    for (const Index node : mesh.face_nodes(face.cell, face.side)) {
      points[node] += (kInset / dot(inward, inward)) * inward;
    }
  };
  for (const BoundaryFace& face : mesh.boundary) move_in(face);
  for (const BoundaryFace& face : mesh.seams) {
    if (total(mesh.area_vector(face)) < 0) move_in(face);  // Their nodes lie on the lower side.
  }
  return points;
}

template std::vector<Vec<2>> inset_points(const Mesh<2>&);
template std::vector<Vec<3>> inset_points(const Mesh<3>&);
template std::optional<Place<2>> locate(const Mesh<2>&, const Vec<2>&);
template std::optional<Place<3>> locate(const Mesh<3>&, const Vec<3>&);
template std::vector<Chord<2>> chords_along(const Mesh<2>&, Vec<2>, int);
template std::vector<Chord<3>> chords_along(const Mesh<3>&, Vec<3>, int);

}  // namespace pfem::mesh
