#include "solver/solids/thickness.h"

#include "absl/strings/str_format.h"
#include "solver/base/describe.h"
#include "solver/geometry/facet.h"

namespace pfem::solids {
namespace {

constexpr double kLeastCells = 1.9;
// Any sharp corner is thin, so this much of the surface may be.
constexpr double kThinShare = 0.15;
// Below this many, linear elements are several percent too stiff in bending.
constexpr double kCellsForBending = 6;

template <int Dim>
struct Sounding {
  double thickness, cell_size, area;
  Vec<Dim> place;
};

// From the middle of a facet straight through the solid, up to the least thickness.
template <int Dim>
Sounding<Dim> sound(const Shape<Dim>& shape, const typename Shape<Dim>::Facet& facet) {
  constexpr int kSteps = 8, kBisections = 8;
  const Index cell = shape.pieces[facet.piece].cell;
  const double size = shape.mesh.cell_size[cell];
  const Weights<Dim> middle = geometry::middle_of(facet.corners);
  Weights<Dim> inward;
  for (int k = 0; k <= Dim; ++k)
    inward[k] = -dot(shape.mesh.gradients[cell][k], facet.area) / norm(facet.area);
  const auto is_solid = [&](double depth) {
    return shape.carver.solid_at(cell, middle + depth * inward).has_value();
  };

  double stride = kLeastCells * size / kSteps;
  int steps = 0;
  while (steps < kSteps && is_solid((steps + 1) * stride)) ++steps;
  double depth = steps < kSteps ? steps * stride : std::numeric_limits<double>::infinity();
  for (int round = 0; round < kBisections && steps < kSteps; ++round) {
    stride /= 2;
    if (is_solid(depth + stride)) depth += stride;
  }
  return {depth + stride, size, norm(facet.area), shape.mesh.position(cell, middle)};
}

}  // namespace

template <int Dim>
std::vector<std::string> warn_of_thinness(const Shape<Dim>& shape, const problem::Problem& problem) {
  std::vector<std::vector<Sounding<Dim>>> soundings(problem.materials.size());
  for (const auto& facet : shape.facets)
    soundings[shape.pieces[facet.piece].material].push_back(sound(shape, facet));

  std::vector<std::string> warnings;
  for (std::size_t m = 0; m < soundings.size(); ++m) {
    std::ranges::stable_sort(soundings[m], {}, &Sounding<Dim>::thickness);
    double spare = 0;
    for (const Sounding<Dim>& sounding : soundings[m]) spare += kThinShare * sounding.area;
    const auto thin = std::ranges::find_if(
        soundings[m], [&](const auto& sounding) { return (spare -= sounding.area) < 0; });
    if (thin == soundings[m].end() || !std::isfinite(thin->thickness)) continue;
    warnings.push_back(absl::StrFormat(
        "%s is only %.2g m thick at %s, which is %.1f elements; it needs an element size of at most %.2g "
        "there, or "
        "fluid leaks through it, and of %.2g to bend accurately",
        problem.materials[m].name, thin->thickness, describe(thin->place), thin->thickness / thin->cell_size,
        thin->thickness / 2, thin->thickness / kCellsForBending));
  }
  return warnings;
}

template std::vector<std::string> warn_of_thinness(const Shape<2>&, const problem::Problem&);
template std::vector<std::string> warn_of_thinness(const Shape<3>&, const problem::Problem&);

}  // namespace pfem::solids
