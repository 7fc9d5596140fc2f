#include "solver/solids/readings.h"

namespace pfem::solids {

template <int Dim>
problem::MaterialMeasures measure(const Solids<Dim>& solids, const problem::Problem& problem,
                                  MaterialId material) {
  const Shape<Dim>& shape = solids.shape;
  problem::MaterialMeasures sums;
  geometry::Bounds extent;
  const auto reach = [&](const Spot<Dim>& spot) {
    extent.include(convert<Point>(position_of(spot, shape, solids.displacement)));
    sums.max_speed = std::max(sums.max_speed, norm(shape.interpolate(solids.velocity, spot)));
  };
  for (Index i = 0; i < count_of(shape.pieces); ++i) {
    const auto& piece = shape.pieces[i];
    if (piece.material != material) continue;
    const Spot<Dim> middle{i, (1 / mesh::total(piece.shares)) * piece.shares};
    const double volume = shape.volume_of(piece, solids.displacement);
    sums.volume += volume;
    sums.centroid += volume * convert<Point>(position_of(middle, shape, solids.displacement));
    sums.velocity += volume * convert<Point>(shape.interpolate(solids.velocity, middle));
    for (int k = 0; k <= Dim; ++k) {
      const Vec<Dim>& velocity = solids.velocity[piece.tracers[k]];
      sums.kinetic_energy += problem.materials[material].density * shape.volume_of(piece) *
                             middle.weights[k] * dot(velocity, velocity) / 2;
      if (piece.is_whole()) reach({i, identity<Dim + 1>()[k]});
    }
    reach(middle);
  }
  if (sums.volume <= 0) return {};
  for (const auto& facet : shape.facets) {
    if (shape.pieces[facet.piece].material != material) continue;
    for (const Weights<Dim>& corner : facet.corners) reach({facet.piece, corner});
  }
  sums.centroid = (1 / sums.volume) * sums.centroid;
  sums.velocity = (1 / sums.volume) * sums.velocity;
  sums.lower = extent.lower;
  sums.upper = extent.upper;
  return sums;
}

template <int Dim>
std::vector<Mat<3>> deviatoric_stresses(const Solids<Dim>& solids) {
  const Shape<Dim>& shape = solids.shape;
  std::vector<Mat<3>> stresses(shape.origin.size());
  std::vector<double> volumes(shape.origin.size(), 0);
  shape.scatter([&](Index i) {
    const auto& piece = shape.pieces[i];
    const Mat<3> stress =
        solids.elasticity().law_of(piece).deviatoric_stress(shape.deformation(piece, solids.displacement));
    for (const Index tracer : piece.tracers) {
      stresses[tracer] += shape.volume_of(piece) * stress;
      volumes[tracer] += shape.volume_of(piece);
    }
  });
  for_each(shape.tracer_count(), [&](Index i) { stresses[i] = (1 / volumes[i]) * stresses[i]; });
  return stresses;
}

template problem::MaterialMeasures measure(const Solids<2>&, const problem::Problem&, MaterialId);
template problem::MaterialMeasures measure(const Solids<3>&, const problem::Problem&, MaterialId);
template std::vector<Mat<3>> deviatoric_stresses(const Solids<2>&);
template std::vector<Mat<3>> deviatoric_stresses(const Solids<3>&);

}  // namespace pfem::solids
