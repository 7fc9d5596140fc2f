#pragma once

#include <vector>

#include "solver/base/quad.h"
#include "solver/fixed_mesh/boundaries.h"

namespace pfem::fixed_mesh {

// Weighted means of a vector around each node, and their way to the node itself.
//
// A mean belongs at the centre of its weights, which lies off the node at walls, at the interface, and
// wherever the samples are uneven. A gradient fitted to the neighbouring means moves it to the node. So
// linear fields come out right everywhere, where the plain means would be of first order.
//
// That move is a weighted sum of differences between means, and its gain is the sum of the weights'
// magnitudes. In a film thinner than a cell all means lie nearly in one plane, and the gain across it is so
// large that noise would grow in every step, however short. Past a limit on the gain, the move fades out. The
// limit is lower at walls, which hand any error in the value straight back to the tracers.
//
// A wall that the fluid slides along is a mirror, so components along it are not extrapolated towards it.
// That would put a cusp into them, which an unstable interface amplifies.
template <int Dim>
class NodalMeans {
 public:
  // Weighted sums over the samples near one node.
  struct Sums {
    Quad value{};   // with the weight in its spare lane
    Quad offset{};  // of the sample from the node

    float weight() const { return value[kSpareLane]; }
  };

  NodalMeans(const Mesh<Dim>& mesh, const Boundaries<Dim>& boundaries)
      : mesh_(mesh), boundaries_(boundaries), sums_(mesh.points.size()) {}

  Sums& operator[](Index node) { return sums_[node]; }

  // Writes the value at each node that has weight, and empties the sums.
  void resolve(std::vector<Vec<Dim>>& values);

 private:
  Vec<Dim> change_along(Index node, const Vec<Dim>& step, double most_gain) const;

  const Mesh<Dim>& mesh_;
  const Boundaries<Dim>& boundaries_;
  std::vector<Sums> sums_;
};

}  // namespace pfem::fixed_mesh
