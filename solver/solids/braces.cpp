#include "solver/solids/braces.h"

namespace pfem::solids {
namespace {

// An empty cell's brace has this share of a full one's stiffness, and one that is so full has none.
constexpr double kStrength = 0.2;
constexpr double kFullEnough = 0.3;

}  // namespace

template <int Dim>
std::vector<Brace<Dim>> find_braces(const Shape<Dim>& shape, const Elasticity<Dim>& elasticity) {
  const Mesh<Dim>& mesh = shape.mesh;
  const auto fullness = [&](Index cell) {
    double sum = 0;
    for (Index i = shape.first_piece[cell]; i < shape.first_piece[cell + 1]; ++i)
      sum += mesh::total(shape.pieces[i].shares);
    return std::pair(sum, cell);
  };
  std::vector<Brace<Dim>> braces;
  for (Index i = 0; i < count_of(shape.pieces); ++i) {
    const Index cell = shape.pieces[i].cell;
    const double need = 1 - fullness(cell).first / kFullEnough;
    for (int side = 0; side <= Dim && need > 0 && i == shape.first_piece[cell]; ++side) {
      const Index other = mesh.neighbours[cell][side];
      if (other < 0 || fullness(other) < fullness(cell)) continue;
      // The jump in the derivative across their face.
      const Vec<Dim> normal = (1 / norm(mesh.gradients[cell][side])) * mesh.gradients[cell][side];
      Brace<Dim>& brace = braces.emplace_back();
      brace.stiffness = kStrength * need * elasticity.law_of(shape.pieces[i]).shear *
                        std::min(mesh.cell_volume[cell], mesh.cell_volume[other]);
      for (const Index each : {cell, other}) {
        Spot<Dim> slopes{shape.first_piece[each]};
        for (int k = 0; k <= Dim; ++k) slopes.weights[k] = dot(mesh.gradients[each][k], normal);
        brace.link.add(shape, slopes, each == cell ? 1 : -1);
      }
    }
  }
  return braces;
}

template std::vector<Brace<2>> find_braces(const Shape<2>&, const Elasticity<2>&);
template std::vector<Brace<3>> find_braces(const Shape<3>&, const Elasticity<3>&);

}  // namespace pfem::solids
