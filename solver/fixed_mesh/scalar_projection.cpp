#include "solver/fixed_mesh/scalar_projection.h"

namespace pfem::fixed_mesh {
namespace {

// Added to the tracers' covariance, in squared cell sizes, for when they lie in a line.
constexpr double kStencilRidge = 1e-4;
// A fit is extrapolated at most this many standard deviations of its tracers' positions: enough for a corner.
constexpr double kFarthestReach = 3;

}  // namespace

template <int Dim>
void ScalarProjection<Dim>::prepare(const Tracers<Dim>& tracers) {
  // First the sums of w, w x and w x x^T.
  stencils_.assign(mesh_.points.size(), {});
  spreads_.assign(mesh_.points.size(), {});
  mesh_.scatter([&](Index cell) {
    for_weights(mesh_, tracers, cell, kernel_, [&](Index, int corner, double weight, const Vec<Dim>& offset) {
      const Index node = mesh_.cells[cell][corner];
      stencils_[node].base += weight;
      stencils_[node].slope += weight * offset;
      spreads_[node] += outer(weight * offset, offset);
    });
  });
  for_each(mesh_.node_count(), [&](Index node) {
    Stencil& stencil = stencils_[node];
    if (stencil.base < 1e-6) {
      stencil = {};
      return;
    }
    const double scale = 1 / stencil.base;
    const Vec<Dim> centre = scale * stencil.slope;
    const Mat<Dim> covariance = scale * spreads_[node] - outer(centre, centre) +
                                (kStencilRidge * square(mesh_.node_size[node])) * identity<Dim>();
    Vec<Dim> lever = times(inverse_transposed(covariance), centre);
    lever = (1 / std::max(1.0, dot(lever, centre) / square(kFarthestReach))) * lever;
    stencil = {scale * (1 + dot(lever, centre)), -scale * lever};
  });
}

template <int Dim>
template <class ValueOf>
void ScalarProjection<Dim>::add_weighted(const Tracers<Dim>& tracers, const ValueOf& value_of,
                                         std::vector<double>& sums) const {
  sums.assign(mesh_.points.size(), 0);
  mesh_.scatter([&](Index cell) {
    double value = 0;
    for_weights(mesh_, tracers, cell, kernel_,
                [&](Index i, int corner, double weight, const Vec<Dim>& offset) {
                  if (corner == 0) value = value_of(i, cell);
                  const Index node = mesh_.cells[cell][corner];
                  sums[node] += weight * (stencils_[node].base + dot(stencils_[node].slope, offset)) * value;
                });
  });
}

template <int Dim>
void ScalarProjection<Dim>::project(const Tracers<Dim>& tracers, const std::vector<double>& values,
                                    const Range& allowed, std::vector<double>& nodal,
                                    std::vector<double>& best_fit) {
  add_weighted(
      tracers, [&](Index i, Index) { return values[i]; }, mean_);
  for_each(mesh_.node_count(), [&](Index node) {
    if (stencils_[node].base == 0) mean_[node] = nodal[node];
  });
  const auto misfit = [&](Index i, Index cell) {
    return values[i] -
           mesh_.interpolate(mean_, cell, convert<mesh::Weights<Dim>>(tracers.items[i].weights()));
  };
  add_weighted(tracers, misfit, defect_);

  ranges_.assign(mesh_.points.size(), {});
  mesh_.scatter([&](Index cell) {
    Range range;
    for (Index i = tracers.start[cell]; i < tracers.start[cell + 1]; ++i) range.include(values[i]);
    for (const Index node : mesh_.cells[cell]) ranges_[node] = Range::join(ranges_[node], range);
  });
  best_fit.resize(nodal.size());
  for_each(mesh_.node_count(), [&](Index node) {
    const Range& range = mesh_.on_boundary[node] || stencils_[node].base == 0 ? allowed : ranges_[node];
    nodal[node] = range.clamp(mean_[node] + defect_[node] / 2);
    best_fit[node] = mean_[node] + defect_[node];
  });
}

template class ScalarProjection<2>;
template class ScalarProjection<3>;

}  // namespace pfem::fixed_mesh
