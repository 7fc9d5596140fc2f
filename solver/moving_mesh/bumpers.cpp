#include "solver/moving_mesh/bumpers.h"

namespace pfem::moving_mesh {
namespace {

// The springs are this much stiffer in shear than a layer of cells.
constexpr double kBumperStiffness = 20;
// In sizes: a corner that lies deeper behind a facet, or farther beside it, belongs to another.
constexpr double kDeepestBump = 0.3, kBesideBump = 0.02;
// Friction need not have a solution that an iteration can find. So after these numbers of rounds the pairs
// keep their drag, and then no longer part.
constexpr int kGripRounds = 4, kPartingRounds = 8;

}  // namespace

template <int Dim>
void Bumpers<Dim>::find(const bodies::Surfaces<Dim>& surfaces, const solids::Solids<Dim>& solids) {
  using Surface = bodies::Surface<Dim>;
  const Index last = count_of(surfaces.all) - 1;
  const Surface& own = surfaces.all[last];
  const double travel = 2 * (own.travel + surfaces.travel());
  pairs.clear();
  round = 0;
  const auto moves = [](const Surface& surface) {
    return surface.kind == Surface::Kind::kBody || surface.condition.moves();
  };
  for (Index facet = 0; facet < count_of(own.now) && std::ranges::any_of(surfaces.all, moves); ++facet) {
    const auto& piece = solids.shape.pieces[solids.shape.facets[facet].piece];
    const double size = solids.shape.mesh.cell_size[piece.cell];
    const double stiffness = kBumperStiffness * solids.elasticity().law_of(piece).shear *
                             norm(solids.shape.facets[facet].area) / (Dim * size);
    for (int k = 0; k < Dim; ++k) {
      const auto other = surfaces.nearest(
          own.now[facet][k], travel + kDeepestBump * size, [&](const bodies::Touch<Dim>& touch) {
            return moves(surfaces.all[touch.surface]) && dot(touch.normal, own.normals[facet]) < -0.2 &&
                   touch.gap() > -kDeepestBump * size &&
                   touch.offset() < kBesideBump * size + std::abs(touch.gap()) / 2;
          });
      if (!other) continue;
      const Surface& met = surfaces.all[other->surface];
      pairs.push_back({{last, facet, identity<Dim>()[k]},
                       *other,
                       stiffness,
                       met.is_slippery() ? 0 : std::min(met.condition.friction, problem::kFriction)});
    }
  }
}

template <int Dim>
bool Bumpers<Dim>::rub(Pair& pair, const Vec<Dim>& shift, double dt) const {
  const Vec<Dim>& normal = pair.other.normal;
  const double load = -pair.stiffness * (pair.other.gap() + dot(normal, shift));
  const bool touched = pair.touches;
  pair.touches = load > 0 || (touched && round > kPartingRounds);
  const Vec<Dim> slip = shift - dot(shift, normal) * normal;
  // Until a solve has met a pair, its load is only that of a guess.
  const double held = pair.friction * std::max(0.0, round == 0 ? -pair.stiffness * pair.other.gap()
                                                    : touched  ? load
                                                               : 0);
  if (round <= kGripRounds)
    pair.grip = pair.stiffness * norm(slip) > held ? held / norm(slip) : held > 0 ? pair.stiffness : 0;
  const double spring = pair.touches ? pair.stiffness : 0;
  pair.force = (pair.touches ? load : 0) * normal - pair.grip * slip;
  pair.resistance = dt * (pair.grip * identity<Dim>() + (spring - pair.grip) * outer(normal, normal));
  return pair.touches != touched;
}

template class Bumpers<2>;
template class Bumpers<3>;

}  // namespace pfem::moving_mesh
