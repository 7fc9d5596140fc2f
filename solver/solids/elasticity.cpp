#include "solver/solids/elasticity.h"

namespace pfem::solids {
namespace {

// A piece has the stiffness of at least this share of its cell, so that the tiniest cut still holds its
// tracers.
constexpr double kLeastPiece = 1e-4;

}  // namespace

template <int Dim>
Elasticity<Dim>::Elasticity(const Shape<Dim>& shape, const problem::Problem& problem)
    : shape_(shape), laws_(problem.materials.begin(), problem.materials.end()) {
  for (const auto& piece : shape.pieces) {
    Weights<Dim> shares = piece.shares;
    const double lacking = std::max(kLeastPiece - mesh::total(shares), 0.0);
    for (double& share : shares.values) share += lacking / (Dim + 1);
    tangents_.push_back({shape.mesh.cell_volume[piece.cell] * shares});
  }
}

// `stress` is the first Piola-Kirchhoff without the pressure, and `swelling` is J - 1; or their changes.
template <int Dim>
typename Elasticity<Dim>::Corners Elasticity<Dim>::to_corners(Index piece, const Mat<Dim>& stress,
                                                              double swelling, const Weights<Dim>& pressures,
                                                              const Weights<Dim>& ambients) const {
  const Tangent& tangent = tangents_[piece];
  const materials::Elastic& law = law_of(shape_.pieces[piece]);
  const double volume = mesh::total(tangent.volumes);
  const Weights<Dim> excess = pressures - ambients;
  const Mat<Dim> total = volume * stress - dot(tangent.volumes, excess) * tangent.cofactors;
  const double smoothing = volume / ((Dim + 1) * (Dim + 2) * law.shear);
  const double mean = mesh::total(excess) / (Dim + 1);
  Corners corners;
  for (int k = 0; k <= Dim; ++k) {
    corners[k] = {
        times(total, shape_.mesh.gradients[shape_.pieces[piece].cell][k]),
        -(tangent.volumes[k] * (swelling + law.compliance * pressures[k]) + smoothing * (excess[k] - mean)) /
            kick_};
  }
  return corners;
}

template <int Dim>
void Elasticity<Dim>::linearise(const Trial& trial, std::span<const Unknown<Dim>> state, double kick,
                                std::span<Unknown<Dim>> residual) {
  kick_ = kick;
  shape_.scatter([&](Index i) {
    const auto& piece = shape_.pieces[i];
    const materials::Elastic& law = law_of(piece);
    Tangent& tangent = tangents_[i];
    Weights<Dim> pressures, ambients;
    Vec<Dim> ambient_slope;
    for (int k = 0; k <= Dim; ++k) {
      pressures[k] = state[piece.tracers[k]].pressure;
      ambients[k] = trial.ambient[piece.tracers[k]];
      ambient_slope += (ambients[k] - ambients[0]) * shape_.mesh.gradients[piece.cell][k];
    }

    const Mat<Dim> deformation = shape_.deformation(piece, trial.displacement);
    const double volume = determinant(deformation);
    const auto [push, stiffness] = law.at_volume(volume);
    tangent.cofactors = cofactors(deformation);
    const Corners forces =
        to_corners(i, law.shear * deformation + push * tangent.cofactors, volume - 1, pressures, ambients);
    for (int k = 0; k <= Dim; ++k) {
      residual[piece.tracers[k]] += -1 * forces[k];
      residual[piece.tracers[k]].velocity -= tangent.volumes[k] * times(tangent.cofactors, ambient_slope);
    }

    const double pressure = dot(tangent.volumes, pressures - ambients) / mesh::total(tangent.volumes);
    if (volume < law.kLeastVolume) {
      // What follows would divide by J. This bounds the derivative from above.
      const double load = std::abs(push - pressure) * frobenius_norm(deformation);
      tangent = {tangent.volumes, tangent.cofactors, (law.shear + load) * identity<Dim>(), stiffness, 0};
      return;
    }
    // S = G I + (U' - p) J C^-1, with C = F^T F.
    const Mat<Dim> anchored = shape_.deformation(piece, trial.anchor);
    const Mat<Dim> step = shape_.gradient(piece, [&](Index tracer) { return trial.correction[tracer]; });
    const Mat<Dim> metric =
        times(transposed(anchored + step), anchored + step) - times(transposed(step), step);
    const double metric_volume = std::sqrt(std::max(determinant(metric), square(law.kLeastVolume)));
    tangent.shear = (pressure - law.at_volume(metric_volume).first) / metric_volume;
    const double caution = trial.caution * std::min(square(frobenius_norm(metric - identity<Dim>())), 1.0);
    tangent.stress = ((1 + caution) * law.shear) * identity<Dim>() - tangent.shear * cofactors(metric);
    tangent.bulk = stiffness - tangent.shear;
  });
}

// dP = dF S + (shear (e + e^T) + bulk tr(e) I) cof F, with e = dF (cof F)^T.
template <int Dim>
typename Elasticity<Dim>::Corners Elasticity<Dim>::respond(Index piece, const Corners& change) const {
  const Tangent& tangent = tangents_[piece];
  Mat<Dim> step;
  Weights<Dim> pressures;
  for (int k = 0; k <= Dim; ++k) {
    step += outer(kick_ * change[k].velocity, shape_.mesh.gradients[shape_.pieces[piece].cell][k]);
    pressures[k] = change[k].pressure;
  }
  const Mat<Dim> strain = times(step, transposed(tangent.cofactors));
  const Mat<Dim> spatial =
      tangent.shear * (strain + transposed(strain)) + (tangent.bulk * trace(strain)) * identity<Dim>();
  return to_corners(piece, times(step, tangent.stress) + times(spatial, tangent.cofactors), trace(strain),
                    pressures);
}

template <int Dim>
void Elasticity<Dim>::apply(std::span<const Unknown<Dim>> change, std::span<Unknown<Dim>> response) const {
  shape_.scatter([&](Index piece) {
    const mesh::Cell<Dim>& tracers = shape_.pieces[piece].tracers;
    Corners corners;
    for (int k = 0; k <= Dim; ++k) corners[k] = change[tracers[k]];
    corners = respond(piece, corners);
    for (int k = 0; k <= Dim; ++k) response[tracers[k]] += corners[k];
  });
}

template class Elasticity<2>;
template class Elasticity<3>;

}  // namespace pfem::solids
